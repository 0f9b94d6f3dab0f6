package scoring

// Loss is the price of a row's score.
type Loss string

// The losses for classes, in terms of a row's margin m: its score, negated if
// the row is negative.
const (
	SquaredHinge Loss = "squared-hinge" // max(0, 1−m)²
	Hinge        Loss = "hinge"         // max(0, 1−m)
	Logistic     Loss = "logistic"      // log(1 + exp(−m))
)

// The losses for regression, in terms of a row's residual r: its target less
// its score.
const (
	Squared            Loss = "squared"             // r², which is ridge regression
	EpsilonInsensitive Loss = "epsilon-insensitive" // max(0, |r| − epsilon)
)

// Regression reports whether l is a loss for quantities.
func (l Loss) Regression() bool { return l == Squared || l == EpsilonInsensitive }

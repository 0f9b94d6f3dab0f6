package metrics

import "slices"

// Tally counts predictions. Classes are numbers from 0, and memory follows the
// largest. The zero value is an empty tally.
//
// Every share and score counts a row by its weight. What is returned as an int
// is a number of rows, whatever their weights.
type Tally struct {
	all sum
	// These are the weights of the rows that have any class, whose likeliest class
	// is one of theirs, and that were given exactly their classes.
	classed, topHits, exact float64

	classes   []counts
	confusion map[[2]int32]sum
}

// sum is some rows and their total weight.
type sum struct {
	rows   int
	weight float64
}

func (s sum) plus(weight float64) sum { return sum{s.rows + 1, s.weight + weight} }

// counts has the rows that have a class, and the weights of the rows that were
// given it, and that were given it rightly.
type counts struct {
	support            sum
	predicted, correct float64
}

// Add counts one row. truth lists its classes and predicted those that it was
// given, the likeliest first; neither may repeat a class or hold a negative one.
func (t *Tally) Add(truth, predicted []int32) {
	likeliest := int32(-1)
	if len(predicted) > 0 {
		likeliest = predicted[0]
	}
	t.AddRanked(truth, predicted, likeliest)
}

// AddRanked is Add for a row whose likeliest class need not be among those that it
// was given, as when each class has a threshold. That class, or -1 for none, is
// what [Tally.PrecisionAt1] and [Tally.Confusion] count.
func (t *Tally) AddRanked(truth, predicted []int32, likeliest int32) {
	t.AddWeighted(truth, predicted, likeliest, 1)
}

// AddWeighted is AddRanked for a row that stands for weight rows. A row of weight
// 0 or less is not counted.
func (t *Tally) AddWeighted(truth, predicted []int32, likeliest int32, weight float64) {
	if !(weight > 0) {
		return
	}
	t.all = t.all.plus(weight)
	if len(truth) > 0 {
		t.classed += weight
	}
	for _, class := range truth {
		c := t.counts(class)
		c.support = c.support.plus(weight)
	}
	hits := 0
	for _, class := range predicted {
		c := t.counts(class)
		c.predicted += weight
		if slices.Contains(truth, class) {
			c.correct += weight
			hits++
		}
	}
	if slices.Contains(truth, likeliest) {
		t.topHits += weight
	}
	if hits == len(truth) && hits == len(predicted) {
		t.exact += weight
	}
	if len(truth) == 1 && likeliest >= 0 {
		if t.confusion == nil {
			t.confusion = map[[2]int32]sum{}
		}
		pair := [2]int32{truth[0], likeliest}
		t.confusion[pair] = t.confusion[pair].plus(weight)
	}
}

func (t *Tally) counts(class int32) *counts {
	for int(class) >= len(t.classes) {
		t.classes = append(t.classes, counts{})
	}
	return &t.classes[class]
}

func ratio(part, whole float64) float64 {
	if whole == 0 {
		return 0
	}
	return part / whole
}

// Rows returns the number of rows counted.
func (t *Tally) Rows() int { return t.all.rows }

// Weight returns the total weight of the rows counted.
func (t *Tally) Weight() float64 { return t.all.weight }

// Accuracy returns the share of rows that were given exactly their classes.
func (t *Tally) Accuracy() float64 { return ratio(t.exact, t.all.weight) }

// PrecisionAt1 returns the share of rows whose likeliest class is one of theirs,
// among those that have any.
func (t *Tally) PrecisionAt1() float64 { return ratio(t.topHits, t.classed) }

// Majority returns the share of rows that have the most common class: the
// accuracy, or precision at 1, of always predicting it. Rows with no class do not count.
func (t *Tally) Majority() float64 {
	most := 0.0
	for _, c := range t.classes {
		most = max(most, c.support.weight)
	}
	return ratio(most, t.classed)
}

// Confusion returns the number of rows that have the one class truth, and whose
// likeliest class is predicted.
func (t *Tally) Confusion(truth, predicted int) int {
	return t.confusion[[2]int32{int32(truth), int32(predicted)}].rows
}

// ConfusionWeight returns the total weight of the rows that [Tally.Confusion] counts.
func (t *Tally) ConfusionWeight(truth, predicted int) float64 {
	return t.confusion[[2]int32{int32(truth), int32(predicted)}].weight
}

// ClassScores is how well one class is predicted.
type ClassScores struct {
	Support   int     `json:"support"` // rows that have the class
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	F1        float64 `json:"f1"`
}

func (c counts) scores() ClassScores {
	return ClassScores{
		Support:   c.support.rows,
		Precision: ratio(c.correct, c.predicted),
		Recall:    ratio(c.correct, c.support.weight),
		F1:        ratio(2*c.correct, c.support.weight+c.predicted),
	}
}

// class returns the counts of any class, even one that was never met.
func (t *Tally) class(class int) counts {
	if class < 0 || class >= len(t.classes) {
		return counts{}
	}
	return t.classes[class]
}

// Class returns the scores of one class.
func (t *Tally) Class(class int) ClassScores { return t.class(class).scores() }

// ClassWeight returns the total weight of the rows that have a class.
func (t *Tally) ClassWeight(class int) float64 { return t.class(class).support.weight }

// MacroF1 returns the mean F1 of the classes that some row has or was given.
func (t *Tally) MacroF1() float64 {
	var total, met float64
	for _, c := range t.classes {
		if c.support.weight+c.predicted > 0 {
			total += c.scores().F1
			met++
		}
	}
	return ratio(total, met)
}

// MicroF1 returns the F1 of all classes' counts taken together.
func (t *Tally) MicroF1() float64 {
	var all counts
	for _, c := range t.classes {
		all.support.weight += c.support.weight
		all.predicted += c.predicted
		all.correct += c.correct
	}
	return all.scores().F1
}

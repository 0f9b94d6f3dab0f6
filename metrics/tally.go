package metrics

import "slices"

// Tally counts predictions. Classes are numbers from 0, and memory follows the
// largest. The zero value is an empty tally.
type Tally struct {
	rows, topHits    int
	exact, classless int
	classes          []counts
	confusion        map[[2]int32]int
}

type counts struct{ support, predicted, correct int }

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
	if t.rows++; len(truth) == 0 {
		t.classless++
	}
	for _, class := range truth {
		t.counts(class).support++
	}
	hits := 0
	for _, class := range predicted {
		c := t.counts(class)
		c.predicted++
		if slices.Contains(truth, class) {
			c.correct++
			hits++
		}
	}
	if slices.Contains(truth, likeliest) {
		t.topHits++
	}
	if hits == len(truth) && hits == len(predicted) {
		t.exact++
	}
	if len(truth) == 1 && likeliest >= 0 {
		if t.confusion == nil {
			t.confusion = map[[2]int32]int{}
		}
		t.confusion[[2]int32{truth[0], likeliest}]++
	}
}

func (t *Tally) counts(class int32) *counts {
	for int(class) >= len(t.classes) {
		t.classes = append(t.classes, counts{})
	}
	return &t.classes[class]
}

func ratio(part, whole int) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}

// Rows returns the number of rows counted.
func (t *Tally) Rows() int { return t.rows }

// Accuracy returns the share of rows that were given exactly their classes.
func (t *Tally) Accuracy() float64 { return ratio(t.exact, t.rows) }

// PrecisionAt1 returns the share of rows whose likeliest class is one of theirs,
// among those that have any.
func (t *Tally) PrecisionAt1() float64 { return ratio(t.topHits, t.rows-t.classless) }

// Majority returns the share of rows that have the most common class: the
// accuracy, or precision at 1, of always predicting it. Rows with no class do not count.
func (t *Tally) Majority() float64 {
	most := 0
	for _, c := range t.classes {
		most = max(most, c.support)
	}
	return ratio(most, t.rows-t.classless)
}

// Confusion returns the number of rows that have the one class truth, and whose
// likeliest class is predicted.
func (t *Tally) Confusion(truth, predicted int) int {
	return t.confusion[[2]int32{int32(truth), int32(predicted)}]
}

// ClassScores is how well one class is predicted.
type ClassScores struct {
	Support   int     `json:"support"` // rows that have the class
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	F1        float64 `json:"f1"`
}

func (c counts) scores() ClassScores {
	return ClassScores{c.support, ratio(c.correct, c.predicted), ratio(c.correct, c.support), ratio(2*c.correct, c.support+c.predicted)}
}

// Class returns the scores of one class.
func (t *Tally) Class(class int) ClassScores {
	if class < 0 || class >= len(t.classes) {
		return ClassScores{}
	}
	return t.classes[class].scores()
}

// MacroF1 returns the mean F1 of the classes that some row has or was given.
func (t *Tally) MacroF1() float64 {
	sum, n := 0.0, 0
	for _, c := range t.classes {
		if c.support+c.predicted > 0 {
			sum += c.scores().F1
			n++
		}
	}
	return sum / float64(max(n, 1))
}

// MicroF1 returns the F1 of all classes' counts taken together.
func (t *Tally) MicroF1() float64 {
	var all counts
	for _, c := range t.classes {
		all = counts{all.support + c.support, all.predicted + c.predicted, all.correct + c.correct}
	}
	return all.scores().F1
}

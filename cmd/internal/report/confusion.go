package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

const (
	// roomyClasses is the most classes whose cells have room for their counts.
	roomyClasses = 30
	// matrixClasses is the most classes that fit across the page.
	matrixClasses = 80
	// listedPairs is the length of the list of the most frequent confusions.
	listedPairs = 10
)

// confusion is the section on which classes are taken for which.
type confusion struct {
	Size       string // the matrix's style class: "large", "roomy" or "dense"
	MultiLabel bool
	Grouped    bool // whether confused classes were moved together
	Omitted    int  // classes beyond the most common, which Rows leaves out
	Rows       []matrixRow
	Pairs      []confusedPair
}

// matrixRow is a true class, with a cell for each class of the matrix.
type matrixRow struct {
	Label string
	Cells []cell
}

type cell struct {
	Count float64 // of rows, by weight
	Share float64 // of the rows of the true class
	Right bool
}

// Shade returns the strength of the cell's colour. The root keeps rare mistakes visible.
func (c cell) Shade() float64 { return 0.1 + 0.9*math.Sqrt(c.Share) }

type confusedPair struct {
	cell
	Truth, Predicted string
}

// pair is a true class and a predicted one.
type pair [2]int

// countPairs adds up the weights of the rows by true and likeliest class. A row with
// several labels counts once if that class is among them, and otherwise once for each.
func countPairs(t *test) (counts map[pair]float64, totals []float64) {
	counts = map[pair]float64{}
	totals = make([]float64, len(t.labels))
	for _, r := range t.Results() {
		if r.Weight == 0 {
			continue
		}
		right := r.Correct()
		for _, truth := range r.Truth {
			if !right || truth == r.Predicted {
				counts[pair{int(truth), int(r.Predicted)}] += r.Weight
				totals[truth] += r.Weight
			}
		}
	}
	return counts, totals
}

func newConfusion(t *test) *confusion {
	counts, totals := countPairs(t)
	at := func(p pair) cell { return cell{counts[p], share(counts[p], totals[p[0]]), p[0] == p[1]} }
	wrong := slices.DeleteFunc(slices.Collect(maps.Keys(counts)), func(p pair) bool { return p[0] == p[1] })
	slices.SortFunc(wrong, func(a, b pair) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), slices.Compare(a[:], b[:]))
	})

	c, classes := &confusion{Size: "large", MultiLabel: t.multiLabel}, t.classes()
	if len(classes) > matrixClasses {
		classes, c.Omitted = t.bySupport()[:roomyClasses], len(classes)-roomyClasses
	}
	switch {
	case len(classes) > roomyClasses:
		c.Size, c.Grouped, classes = "dense", true, neighbours(classes, wrong)
	case len(classes) > fewClasses/2:
		c.Size = "roomy"
	}
	for _, truth := range classes {
		row := matrixRow{Label: t.labels[truth]}
		for _, predicted := range classes {
			row.Cells = append(row.Cells, at(pair{truth, predicted}))
		}
		c.Rows = append(c.Rows, row)
	}
	if c.Size != "large" {
		for _, p := range wrong[:min(len(wrong), listedPairs)] {
			c.Pairs = append(c.Pairs, confusedPair{at(p), t.labels[p[0]], t.labels[p[1]]})
		}
	}
	return c
}

// neighbours orders the classes 0 to n-1 so that those of the first pairs are
// close. Each pair joins the runs of its classes, by the ends nearest to them.
func neighbours(classes []int, pairs []pair) []int {
	runs, runOf := make([][]int, len(classes)), slices.Clone(classes)
	for _, class := range classes {
		runs[class] = []int{class}
	}
	for _, p := range pairs {
		a, b := runOf[p[0]], runOf[p[1]]
		if a == b {
			continue
		}
		if 2*slices.Index(runs[a], p[0]) < len(runs[a])-1 {
			slices.Reverse(runs[a])
		}
		if 2*slices.Index(runs[b], p[1]) > len(runs[b])-1 {
			slices.Reverse(runs[b])
		}
		for _, class := range runs[b] {
			runOf[class] = a
		}
		runs[a], runs[b] = append(runs[a], runs[b]...), nil
	}
	return slices.Concat(runs...)
}

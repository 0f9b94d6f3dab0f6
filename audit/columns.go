package audit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets"
)

const (
	// A sample has about sampleCells cells, within these bounds on its rows.
	sampleCells          = 250_000
	fewestRows, mostRows = 500, 10_000

	// A giveaway leaves at most this share of the errors of always answering the
	// most common label, or of a quantity's variance. The strongest honest columns
	// of the classic tables leave more: a mushroom's odour, or an iris's petal width.
	errorsLeft, varianceLeft = 0.025, 0.01

	// rowsPerPart is the fewest rows, on average, behind each part of a rule. Any
	// column with a value of its own in each row "determines" the label.
	rowsPerPart = 10
)

// Giveaway is a column that all but determines the label.
type Giveaway struct {
	Column string
	// Class is set if what tells is that the column has a value at all, neither
	// missing nor 0: next to no row of another class has one.
	Class string
	// Score is the share of the rows whose label follows from the column or, with
	// Class, that share among the rows with a value. In a regression it is the share
	// of the variance of the labels' ranks.
	Score float64
	// Values counts the column's different cells in the sample, and is 0 for numbers.
	// Many of them suggest ids of groups, whose rows share a label.
	Values int
}

// Columns returns the columns from which the label follows with next to no error,
// however they are coded. It reads a sample of up to 10,000 labelled rows, and
// passes over sparse columns. Data with one column has no giveaway, since to learn
// from that column is the whole task.
func Columns(schema datasets.Schema, rows []datasets.Row) (found []Giveaway) {
	if len(schema.Columns) < 2 {
		return nil
	}
	s := newSample(schema, rows)
	if len(s.rows) == 0 {
		return nil
	}
	for c, column := range schema.Columns {
		if column.Kind == datasets.Sparse {
			continue
		}
		v := s.group(c, column.Kind == datasets.Number || column.Kind == datasets.Time)
		g, ok := Giveaway{Column: column.Name}, false
		if s.ranks != nil {
			g.Score, ok = s.explainsRanks(v)
		} else if g.Score, ok = s.explainsClasses(v); !ok {
			g.Class, g.Score, ok = s.marksClass(v)
		}
		if !v.ordered {
			g.Values = len(v.groups)
		}
		if ok {
			found = append(found, g)
		}
	}
	return found
}

// sample is some rows with their classes or, in a regression, the ranks of their labels.
type sample struct {
	rows    []*datasets.Row
	classes []int // a set of several labels is a class of its own
	names   []string
	counts  []int
	ranks   []float64
}

func newSample(schema datasets.Schema, rows []datasets.Row) *sample {
	s, index := &sample{}, map[string]int{}
	var targets []float64
	for _, i := range draw(len(rows), min(max(sampleCells/len(schema.Columns), fewestRows), mostRows)) {
		row := &rows[i]
		label := strings.Join(slices.Sorted(slices.Values(row.Labels)), ", ")
		if row.Negative {
			label = "(no label)"
		}
		if strings.TrimSpace(label) == "" || len(row.Fields) != len(schema.Columns) {
			continue
		}
		if schema.Task == datasets.Regression {
			if target, err := strconv.ParseFloat(strings.TrimSpace(label), 64); err == nil && !math.IsNaN(target) {
				s.rows, targets = append(s.rows, row), append(targets, target)
			}
			continue
		}
		class, known := index[label]
		if !known {
			class, index[label] = len(s.names), len(s.names)
			s.names, s.counts = append(s.names, label), append(s.counts, 0)
		}
		s.rows, s.classes = append(s.rows, row), append(s.classes, class)
		s.counts[class]++
	}
	// Ranks make any rising or falling function of the label as plain as the label
	// itself, and keep a few huge labels from being all of the variance.
	sorted := slices.Sorted(slices.Values(targets))
	for _, target := range targets {
		rank, _ := slices.BinarySearch(sorted, target)
		s.ranks = append(s.ranks, float64(rank))
	}
	return s
}

// draw returns up to most of the numbers below n, ascending: one at random from
// each of as many equal stretches. Even steps could fall in with a period of the data.
func draw(n, most int) []int {
	rng, picked := rand.New(rand.NewPCG(1, 1)), make([]int, min(n, most))
	for i := range picked {
		from, to := int64(i)*int64(n)/int64(len(picked)), int64(i+1)*int64(n)/int64(len(picked))
		picked[i] = int(from + rng.Int64N(to-from))
	}
	return picked
}

// values is the rows of a sample, grouped by their cell in one column.
type values struct {
	ordered bool    // whether the cells are numbers
	groups  [][]int // numbers ascend, from the missing ones
	blank   func(group []int) bool
}

func (s *sample) group(column int, ordered bool) values {
	type cell struct {
		key float64 // a number, or the place of a text among the different ones
		row int
	}
	cells, texts := make([]cell, len(s.rows)), map[string]int{}
	for i, row := range s.rows {
		f := &row.Fields[column]
		if cells[i] = (cell{f.Number, i}); ordered {
			continue
		}
		place, known := texts[string(f.Text)]
		if !known {
			place, texts[string(f.Text)] = len(texts), len(texts)
		}
		cells[i].key = float64(place)
	}
	compare := func(a, b cell) int { return cmp.Compare(a.key, b.key) }
	slices.SortFunc(cells, compare)
	v, order, start := values{ordered: ordered}, make([]int, len(cells)), 0
	for i, c := range cells {
		order[i] = c.row
		if i+1 == len(cells) || compare(c, cells[i+1]) != 0 {
			v.groups, start = append(v.groups, order[start:i+1]), i+1
		}
	}
	v.blank = func(group []int) bool {
		f := &s.rows[group[0]].Fields[column]
		if ordered {
			return f.Number == 0 || math.IsNaN(f.Number)
		}
		return len(f.Text) == 0 || string(f.Text) == "0"
	}
	return v
}

// few reports whether errors are few beside those that chance would make. The half
// keeps a handful of rows from proving anything.
func few(errors int, byChance float64) bool { return float64(errors)+0.5 <= errorsLeft*byChance }

// rule gives a class to each of some parts of a column's values.
type rule struct{ right, parts int }

// explainsClasses finds the best rule for v. The parts of a number are ranges.
// Each must be right in a few more rows to pay for itself, or a range would be cut
// around every stray row. The Viterbi algorithm finds them in one pass.
func (s *sample) explainsClasses(v values) (score float64, ok bool) {
	price := 0
	if v.ordered {
		price = 2
	}
	worth := func(r rule) int { return r.right - price*r.parts }
	var best rule
	endingIn := make([]rule, len(s.names)) // the best rule whose last part has that class
	for i := range endingIn {
		endingIn[i].parts = 1
	}
	for _, group := range v.groups {
		fresh := rule{best.right, best.parts + 1}
		for _, row := range group {
			if r := &endingIn[s.classes[row]]; !v.ordered || worth(fresh) > worth(*r) {
				*r = fresh
			}
		}
		for _, row := range group {
			r := &endingIn[s.classes[row]]
			if r.right++; best.parts == 0 || worth(*r) > worth(best) {
				best = *r
			}
		}
	}
	n := len(s.rows)
	return float64(best.right) / float64(n), best.parts*rowsPerPart <= n && few(n-best.right, float64(n-slices.Max(s.counts)))
}

// marksClass finds a class that alone has values in v, in half of its rows or more:
// a refund, a date of leaving, a reason for cancelling. A column of yes and no does
// not count, as that is how an honest trait of one class looks: birds have feathers.
func (s *sample) marksClass(v values) (class string, score float64, ok bool) {
	counts, filled, different := make([]int, len(s.names)), 0, 0
	for _, group := range v.groups {
		if v.blank(group) {
			continue
		}
		filled, different = filled+len(group), different+1
		for _, row := range group {
			counts[s.classes[row]]++
		}
	}
	most := slices.Max(counts)
	c := slices.Index(counts, most)
	others := 1 - float64(s.counts[c])/float64(len(s.rows))
	if different < 3 || 2*most < s.counts[c] || !few(filled-most, others*float64(filled)) {
		return "", 0, false
	}
	return s.names[c], float64(most) / float64(filled), true
}

// explainsRanks compares the variance within v's groups with that of all rows.
// Neighbouring numbers are pooled until they are enough to have a variance.
func (s *sample) explainsRanks(v values) (score float64, ok bool) {
	var all, part moments
	within, parts := 0.0, 0
	for i, group := range v.groups {
		for _, row := range group {
			all.add(s.ranks[row])
			part.add(s.ranks[row])
		}
		last := i+1 == len(v.groups)
		if last || !v.ordered || part.n >= rowsPerPart || len(v.groups[i+1]) >= rowsPerPart {
			within, parts, part = within+part.squares, parts+1, moments{}
		}
	}
	n := len(s.rows)
	if all.squares == 0 || n < 2*rowsPerPart || (parts-1)*rowsPerPart > n && !v.ordered || parts >= n {
		return 0, false
	}
	left := within / float64(n-parts) / (all.squares / float64(n-1))
	return 1 - left, left <= varianceLeft
}

// moments keeps the sum of the squared distances of some numbers from their mean.
type moments struct {
	n             int
	mean, squares float64
}

func (m *moments) add(x float64) {
	m.n++
	distance := x - m.mean
	m.mean += distance / float64(m.n)
	m.squares += float64(distance * (x - m.mean))
}

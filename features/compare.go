package features

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/compare"
	"github.com/minfeat/minfeat/features/internal/view"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Pairs names columns that are to be compared, two by two: the left one and the right one.
type Pairs [][2]string

var compareOption = option.Name{Go: "Options.Compare", Flag: "--compare"}

// list returns the pairs of an option that may be nil.
func (p *Pairs) list() Pairs {
	if p == nil {
		return nil
	}
	return *p
}

func (p Pairs) validate() error {
	if len(p) > compare.MaxPairs {
		return option.Errorf("%s names %d pairs; there may be %d", compareOption, len(p), compare.MaxPairs)
	}
	for _, names := range p {
		if value.FoldName(names[0]) == value.FoldName(names[1]) {
			return option.Errorf("%s names the column %s twice; a pair needs two columns", compareOption, value.Excerpt(names[0]))
		}
	}
	return nil
}

// among returns the positions of the pairs in a schema, each once.
func (p Pairs) among(schema datasets.Schema) (pairs []spec.Pair, err error) {
	for _, names := range p {
		left, leftErr := findColumn(schema, names[0])
		right, rightErr := findColumn(schema, names[1])
		if err := cmp.Or(leftErr, rightErr); err != nil {
			return nil, err
		}
		if pair := (spec.Pair{Left: left, Right: right}); !slices.ContainsFunc(pairs, sameColumns(pair)) {
			pairs = append(pairs, pair)
		}
	}
	return pairs, nil
}

// sameColumns returns the test for a pair of the columns of p, in either order.
func sameColumns(p spec.Pair) func(spec.Pair) bool {
	return func(q spec.Pair) bool {
		return p.Left == q.Left && p.Right == q.Right || p.Left == q.Right && p.Right == q.Left
	}
}

func findColumn(schema datasets.Schema, name string) (int, error) {
	const listed = 20
	var names []string
	for i, c := range schema.Columns {
		if value.FoldName(c.Name) == value.FoldName(name) {
			return i, nil
		}
		names = append(names, value.Excerpt(c.Name))
	}
	if len(names) > listed {
		names = append(names[:listed], "...")
	}
	return 0, option.Errorf("%s %s: no such column among those that give features: %s", compareOption, value.Excerpt(name), strings.Join(names, ", "))
}

// check returns a [*MismatchError] if stored settings do not compare one of the pairs.
func (p Pairs) check(s *Settings) error {
	stored := s.Compared()
	var names []string
	for _, pair := range stored {
		names = append(names, s.Schema.Columns[pair.Left].Name+","+s.Schema.Columns[pair.Right].Name)
	}
	for i := range p {
		if pairs, err := p[i : i+1].among(s.Schema); err != nil || !slices.ContainsFunc(stored, sameColumns(pairs[0])) {
			return &MismatchError{Setting: "compare", This: cmp.Or(strings.Join(names, " "), "none"), Other: p[i][0] + "," + p[i][1]}
		}
	}
	return nil
}

// pointTo returns the rows at some positions.
func pointTo(rows []datasets.Row, positions []int) []*datasets.Row {
	pointers := make([]*datasets.Row, len(positions))
	for i, position := range positions {
		pointers[i] = &rows[position]
	}
	return pointers
}

// addComparisons gives settings without views the comparisons of a request, all with keys.
// It serves where validation cannot weigh views, and returns a line for the user if there are any.
func addComparisons(ctx context.Context, s *Settings, opt Options, r compare.Request) ([]string, error) {
	if len(r.Asked) == 0 && (!r.ByName || s.Pairs() == nil) {
		return nil, nil
	}
	f, err := hashing.New(*s)
	if err != nil {
		return nil, err
	}
	r.Bytes = min(cmp.Or(r.Bytes, view.UsualRoom), view.UsualRoom) / 2
	views, err := compare.Choose(ctx, f, r)
	if views == nil || err != nil {
		return nil, err
	}
	s.Views = views.Measuring
	// In few rows most words occur once, and their keys would only dilute the others.
	const manyRows = 500
	for _, v := range views.Agreements {
		if v.Pieces == spec.WordPieces && len(r.Rows) >= manyRows {
			v.Weight = 1
			s.Views = append(s.Views, v)
		}
	}
	// The hundreds of keys of a compared text would drown the comparison, and say little.
	// They stay only if the caller has asked for them.
	dropped := map[datasets.Kind]bool{datasets.Text: opt.Words == nil && opt.Chars == nil, datasets.Sequence: opt.KMers == nil}
	others := View{Kind: spec.Cells, Weight: 1}
	for column, c := range s.Schema.Columns {
		if !views.Has(column) || !dropped[c.Kind] {
			others.Columns = append(others.Columns, column)
		}
	}
	if others.Columns != nil {
		s.Views = append(s.Views, others)
	}
	return []string{"pairs: " + view.DescribePairs(s)}, nil
}

// searchComparisons is addComparisons for the labelled rows at some positions.
func searchComparisons(ctx context.Context, s *Settings, rows []datasets.Row, positions []int, opt Options, goal *Goal) ([]string, error) {
	asked, err := opt.Compare.list().among(s.Schema)
	if err != nil || asked == nil && s.Pairs() == nil {
		return nil, err
	}
	targets, _ := goal.targets(positions)
	request := compare.Request{Asked: asked, ByName: true, Rows: pointTo(rows, positions), Targets: &targets, Bytes: goal.Bytes, Threads: goal.Threads}
	return addComparisons(ctx, s, opt, request)
}

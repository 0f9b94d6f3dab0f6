package features

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/internal/view"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/oneperm"
)

// View is one way to turn columns into keys or into numbers; see [spec.View].
type View = spec.View

// ViewMemo lets several calls of [Search] on the same rows and labels choose their
// views once. The zero value is ready to use. It is not safe for concurrent use.
type ViewMemo struct {
	// keys are the settings, and limits and compared the rest, that choice depends on.
	keys     Settings
	compared []spec.Pair
	limits   view.Limits
	choice   *view.Choice
}

// DescribeViews returns a few lines that tell the user what the views of s are.
// It returns nil for settings without views.
func DescribeViews(s Settings) []string { return view.Describe(&s) }

// CountRepeats returns s with the repeats of whole rows counted among the given rows, if
// a view of s counts them. That needs no labels.
//
// Each count is raised by extra. Settings that read the given rows need 0. Those of a
// finished model need 1, since a new row with the same cells is one more.
func CountRepeats(s Settings, rows []datasets.Row, extra int) (Settings, error) {
	position := slices.IndexFunc(s.Views, func(v View) bool { return v.Kind == spec.Repeats })
	if position < 0 {
		return s, nil
	}
	f, err := New(s)
	if err != nil {
		return s, err
	}
	if err := checkRows(rows, s.Schema.Columns); err != nil {
		return s, err
	}
	old := s.Views[position]
	var hashes []uint64
	for i := range rows {
		if !rows[i].Skipped {
			hashes = append(hashes, f.core().ValueHash(old.Columns, &rows[i]))
		}
	}
	s.Views = slices.Clone(s.Views)
	s.Views[position] = view.Counted(spec.Repeats, old.Columns, hashes, extra)
	s.Views[position].Weight = old.Weight
	return s, nil
}

// chooseViews gives s the views that validate on the rows at the given positions.
func chooseViews(ctx context.Context, s *Settings, rows []datasets.Row, positions []int, opt Options, goal *Goal) (*view.Choice, error) {
	limits := view.Limits{
		Axes:        wantsGrids(opt, goal),
		Repeats:     goal.Repeats,
		FixedTokens: opt.Words != nil || opt.Chars != nil,
		FixedValues: opt.Values != "",
		FixedCells:  s.Cross > 1 && s.Schema.Has(datasets.Number, datasets.Sparse),
		Bytes:       (goal.Bytes + 1) / 2,
	}
	compared, err := opt.Compare.list().among(s.Schema)
	if err != nil {
		return nil, err
	}
	keys := *s
	keys.K, keys.B, keys.Empty, keys.Cross = 1, 1, oneperm.Zero, 1
	memo := goal.Memo
	if memo == nil {
		memo = new(ViewMemo)
	}
	if memo.choice == nil || memo.limits != limits || !reflect.DeepEqual(memo.keys, keys) || !slices.Equal(memo.compared, compared) {
		table := goal.viewTable(rows, positions)
		table.Compared = compared
		choice, err := view.Choose(ctx, &keys, table, limits, goal.Threads)
		if err != nil {
			return nil, err
		}
		*memo = ViewMemo{keys: keys, limits: limits, compared: compared, choice: choice}
	}
	s.Views, s.Trained = memo.choice.Views, memo.choice.Trained
	if slices.ContainsFunc(s.Views, func(v View) bool { return v.Kind == spec.Vector }) {
		widenSketch(s, opt)
	}
	keyed := s.Keyed()
	s.Bins = slices.DeleteFunc(slices.Clone(s.Bins), func(b Bins) bool { return !keyed[b.Column] })
	return memo.choice, nil
}

func (g *Goal) viewTable(rows []datasets.Row, positions []int) view.Table {
	t := view.Table{Rows: pointTo(rows, positions), AllRows: len(rows), Together: pick(g.Groups, positions)}
	t.Targets, t.AllOutputs = g.targets(positions)
	return t
}

// balanceViews gives the cells of a row half as many keys as its texts have, without
// a look at the labels. With one key among hundreds, a decisive category would count
// for next to nothing.
func balanceViews(s *Settings, sample []datasets.Row) []string {
	if len(s.Views) > 0 || !s.Schema.Has(datasets.Text, datasets.Sequence) || !s.Schema.Has(datasets.Category, datasets.Number, datasets.Time) {
		return nil
	}
	texts := View{Kind: spec.Cells, Weight: 1}
	cells := View{Kind: spec.Cells, Weight: 1}
	for i, c := range s.Schema.Columns {
		if c.Kind == datasets.Category || c.Kind == datasets.Number || c.Kind == datasets.Time {
			cells.Columns = append(cells.Columns, i)
		} else {
			texts.Columns = append(texts.Columns, i)
		}
	}
	cells.Weight = min(countKeys(*s, texts, sample)/(2*max(countKeys(*s, cells, sample), 1)), spec.MaxRepeat)
	if cells.Weight < 2 {
		return nil
	}
	s.Views = []View{texts, cells}
	return []string{fmt.Sprintf("balance: each key of a category or number counts %d times, so that the text does not drown it", cells.Weight)}
}

const countedRows = 200

// countKeys returns the number of keys that one view gives up to countedRows rows of a sample.
func countKeys(s Settings, v View, sample []datasets.Row) (count int) {
	s.Views, s.Cross, s.Grids = []View{v}, 1, nil
	f, err := New(s)
	if err != nil {
		return 0 // the caller validates
	}
	var keys []uint64
	for _, i := range evenly(len(sample), countedRows) {
		keys, _ = f.AppendKeys(keys[:0], &sample[i]) // the rows have been checked
		count += len(keys)
	}
	return count
}

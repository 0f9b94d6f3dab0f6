package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/model"
)

const (
	listedMistakes = 25
	mistakeTokens  = 5
)

// mistakes is the section on the wrong answers that the model was surest of.
type mistakes struct {
	Total int
	Raw   bool // whether the rows' content is known
	List  []mistake
}

type mistake struct {
	Place       string
	Truth       []string
	Predicted   string
	Probability float64
	Content     string
	// Tokens favour Predicted over the first of Truth.
	Tokens []token
}

func newMistakes(t *test, run Run) (*mistakes, error) {
	wrong := slices.DeleteFunc(slices.Clone(t.Results()), func(r model.Result) bool { return r.Correct() || len(r.Truth)+len(t.Decision(r)) == 0 })
	slices.SortStableFunc(wrong, func(a, b model.Result) int {
		return cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(b.Score, a.Score))
	})
	section, e := &mistakes{Total: len(wrong), Raw: run.hasTested()}, newExplainer(run.Model)
	for _, r := range wrong[:min(len(wrong), listedMistakes)] {
		m := mistake{Predicted: t.labels[r.Predicted], Probability: r.Probability}
		for _, class := range r.Truth {
			m.Truth = append(m.Truth, t.labels[class])
		}
		var row *datasets.Row
		if row, m.Place = run.tested(r.Row); row != nil {
			m.Content = content(row, e.columns)
			var err error
			if m.Tokens, err = e.misled(row, m, r.Score); err != nil {
				return nil, err
			}
		}
		section.List = append(section.List, m)
	}
	return section, nil
}

// tested returns a scored row, or nil if the run does not hold it, and where it is to be found.
func (run Run) tested(i int) (row *datasets.Row, where string) {
	where = "row " + cli.Thousands(i+1)
	if i < len(run.TestedIDs) {
		where += ", id " + run.TestedIDs[i]
	}
	if row = run.testedRow(i); row == nil {
		return nil, where
	}
	return row, cmp.Or(place(row), where)
}

func (run *Run) testedRow(i int) *datasets.Row {
	if i < len(run.Tested) {
		return &run.Tested[i]
	}
	return run.Scored[i]
}

func (run *Run) hasTested() bool { return len(run.Tested)+len(run.Scored) > 0 }

// misled returns the tokens behind a mistake that was made with the given score.
// It returns none if another model made it, as in cross-validation: this one may
// have learned the row by heart.
func (e *explainer) misled(row *datasets.Row, m mistake, score float64) ([]token, error) {
	labels := e.model.Labels()
	if !slices.Contains(labels, m.Predicted) {
		return nil, nil
	}
	own, parts, err := e.explain(row, m.Predicted)
	if err != nil || own != score {
		return nil, err
	}
	// With two classes the other score is the same one, negated.
	if (len(labels) > 2 || e.model.MultiLabel()) && len(m.Truth) > 0 && slices.Contains(labels, m.Truth[0]) {
		_, against, err := e.explain(row, m.Truth[0])
		if err != nil {
			return nil, err
		}
		for t, value := range against {
			parts[t] -= value
		}
	}
	var tokens []token
	for _, t := range parts.largest(mistakeTokens) {
		tokens = append(tokens, token{Text: e.spell(t), Value: parts[t]})
	}
	return tokens, nil
}

// place says where a row is to be found, as far as the row knows.
func place(row *datasets.Row) string {
	s := row.File
	if s != "" && row.Line > 0 {
		s += ":" + strconv.Itoa(row.Line)
	}
	if row.ID != "" {
		s = strings.TrimPrefix(s+", id "+row.ID, ", ")
	}
	return s
}

// content returns the start of the cells that the model read, on one line.
func content(row *datasets.Row, columns []datasets.Column) string {
	var cells []string
	for i, f := range row.Fields[:min(len(row.Fields), len(columns), rowLength)] {
		text := cellText(f, columns[i].Kind)
		if text == "" {
			continue
		}
		if len(columns) > 1 {
			text = columns[i].Name + ": " + text
		}
		cells = append(cells, text)
	}
	return visible(strings.Join(cells, " · "), rowLength)
}

func cellText(f datasets.Field, kind datasets.Kind) string {
	switch kind {
	case datasets.Number, datasets.Time:
		if math.IsNaN(f.Number) {
			return ""
		}
		if kind == datasets.Time {
			return calendar.Format(f.Number)
		}
		return option.Exactly(f.Number)
	case datasets.Sparse:
		var entries []string
		for _, entry := range f.Entries[:min(len(f.Entries), rowLength)] {
			entries = append(entries, cmp.Or(string(entry.Name), strconv.FormatUint(entry.Index, 10))+":"+option.Exactly(entry.Value))
		}
		return strings.Join(entries, " ")
	}
	return strings.Join(strings.Fields(string(f.Text)), " ")
}

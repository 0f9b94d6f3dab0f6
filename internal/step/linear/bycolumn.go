package linear

import (
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/predictor/answer"
)

const (
	// A cell is quoted up to quotedLength characters. One that is longer, or a list, is
	// named by namedTokens of its words or entries.
	quotedLength, namedTokens = 40, 3
	missingCell               = "missing"
)

// IsTable reports whether a model is better explained by its columns than by its tokens.
func IsTable(s *spec.Settings) bool {
	hasCells := slices.ContainsFunc(s.Schema.Columns, func(c raw.Column) bool { return IsCell(c.Kind) })
	return hasCells || len(s.Schema.Columns) > 1 && len(s.Grids) > 0 || s.Compared() != nil
}

// IsCell reports whether a column holds one value, rather than words or entries.
func IsCell(kind raw.Kind) bool {
	return kind == raw.Number || kind == raw.Category || kind == raw.Time
}

// ExplainColumns is [Model.Contributions] in words for a table, and else [Model.ExplainWords].
// The method of that name in package model describes it.
func (m *Model) ExplainColumns(row *raw.Row, label string) (answer.Explanation, error) {
	if !IsTable(m.Settings()) {
		return m.ExplainWords(row, label)
	}
	prediction, breakdown, err := m.breakDown(row, label)
	if err != nil {
		return answer.Explanation{}, err
	}
	var words *answer.Explanation // found only if a cell is too long to quote
	var sums tally
	compared := m.Featurizer.DescribeComparisons(row)
	for i, column := range m.Settings().Schema.Columns {
		value := breakdown.Columns[i]
		if value == 0 {
			continue
		}
		if compared[i] != "" { // the two columns of a pair add up under one text
			sums.add(spec.Token{Text: compared[i]}, value)
			continue
		}
		text, whole := quote(&row.Fields[i], column.Kind)
		if !whole && words == nil {
			words = new(answer.Explanation)
			if *words, err = m.ExplainWords(row, prediction.Label); err != nil {
				return answer.Explanation{}, err
			}
		}
		if !whole {
			if leading := leadingTokens(words, column.Name, value); leading != "" {
				text = leading
			}
		}
		sums.add(spec.Token{Column: column.Name, Text: text}, value)
	}
	return answer.Explanation{Prediction: prediction, Bias: breakdown.Baseline, Contributions: sums.sorted()}, nil
}

// quote returns a cell as text, and whether that is all of it.
func quote(f *raw.Field, kind raw.Kind) (text string, whole bool) {
	switch {
	case (kind == raw.Number || kind == raw.Time) && math.IsNaN(f.Number):
		return missingCell, true
	case kind == raw.Number:
		return option.Exactly(f.Number), true
	case kind == raw.Time:
		return calendar.Format(f.Number), true
	case kind == raw.Sparse:
		return quoteEntries(f.Entries)
	case len(f.Text) == 0:
		return missingCell, true
	}
	characters := []rune(strings.Join(strings.Fields(string(f.Text)), " "))
	if len(characters) <= quotedLength {
		return string(characters), true
	}
	return string(characters[:quotedLength]) + "…", kind == raw.Category
}

func quoteEntries(entries []raw.Entry) (text string, whole bool) {
	if len(entries) == 0 {
		return missingCell, true
	}
	var names []string
	for _, e := range entries[:min(len(entries), namedTokens)] {
		name := string(e.AppendName(nil))
		if e.Value != 1 {
			name += ":" + option.Exactly(e.Value)
		}
		names = append(names, name)
	}
	if len(entries) > namedTokens {
		return strings.Join(names, ", ") + ", …", false
	}
	return strings.Join(names, ", "), true
}

// leadingTokens lists the tokens of a column that push hardest in the direction of its effect.
func leadingTokens(e *answer.Explanation, column string, effect float64) string {
	var leading []string
	for _, c := range e.Contributions {
		overlaps := func(text string) bool { return strings.Contains(text, c.Text) || strings.Contains(c.Text, text) }
		isWord := !c.Fragment && len(c.Text) <= quotedLength
		if c.Column == column && isWord && c.Value*effect > 0 && len(leading) < namedTokens && !slices.ContainsFunc(leading, overlaps) {
			leading = append(leading, c.Text)
		}
	}
	if leading == nil {
		return ""
	}
	return "…" + strings.Join(leading, "…") + "…"
}

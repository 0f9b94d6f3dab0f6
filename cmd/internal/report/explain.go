package report

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/kernel/tokens"
	"github.com/minfeat/minfeat/model"
)

// foldedBytes is the longest cell whose character n-grams are gathered into words.
const foldedBytes = 1 << 16

// explainer splits a model's scores into parts that people can read.
type explainer struct {
	model   *model.Model
	columns []datasets.Column
	chars   features.Range
}

func newExplainer(m *model.Model) *explainer {
	return &explainer{m, m.Settings().Schema.Columns, m.Settings().Chars}
}

// effects is what each token of a row adds to a score.
type effects map[features.Token]float64

// times returns the effects multiplied by a factor.
func (parts effects) times(factor float64) effects {
	scaled := make(effects, len(parts))
	for t, value := range parts {
		scaled[t] = factor * value
	}
	return scaled
}

// explain returns the row's score for a label, and its parts. The effect of a
// character n-gram is shared among the words that hold it: left apart, a word's
// effect would be spread over dozens of fragments. The effects keep their sum.
func (e *explainer) explain(row *datasets.Row, label string) (float64, effects, error) {
	x, err := e.model.Explain(row, label)
	if err != nil {
		return 0, nil, err
	}
	holders := map[string]map[string][]string{}
	for i, column := range e.columns {
		if text := row.Fields[i].Text; e.chars.Max > 0 && column.Kind == datasets.Text && len(text) <= foldedBytes {
			holders[column.Name] = holdersOf(text, e.chars.Max)
		}
	}
	parts := effects{}
	for _, c := range x.Contributions {
		words := holders[c.Column][c.Text]
		if !c.Fragment || len(words) == 0 {
			parts[c.Token] += c.Value
			continue
		}
		for _, word := range words {
			parts[features.Token{Column: c.Column, Text: word}] += c.Value / float64(len(words))
		}
	}
	return x.Score, parts, nil
}

// holdersOf maps each character n-gram of a text to the shortest run of whole
// words around each of its occurrences. In a text with no spaces, such as a name
// or an address, the fragments are what tells, so they are not widened.
func holdersOf(text []byte, longest int) map[string][]string {
	var splitter tokens.Splitter
	splitter.Split(text)
	// char is a character of the spaced text, and the bounds of its word.
	type char struct{ at, start, end int }
	var chars []char
	var spaced []byte
	space := func() {
		// A space leads on to the next word and back to the last.
		chars, spaced = append(chars, char{len(spaced), len(spaced) + 1, len(spaced)}), append(spaced, ' ')
	}
	for i, start := range splitter.Starts {
		if i == 0 || splitter.Ends[i-1] < start {
			space()
		}
		word := splitter.Text[start:splitter.Ends[i]]
		for at := range string(word) {
			chars = append(chars, char{len(spaced) + at, len(spaced), len(spaced) + len(word)})
		}
		spaced = append(spaced, word...)
	}
	widen := bytes.Count(spaced, []byte(" ")) > 1
	space()
	chars = append(chars, char{at: len(spaced)})

	all, holders := string(spaced), make(map[string][]string, len(chars)*longest)
	for i, first := range chars {
		for j := i + 1; j <= i+longest && j < len(chars); j++ {
			if last := chars[j-1]; first.start < last.end {
				fragment, words := all[first.at:chars[j].at], all[first.start:last.end]
				if widen || strings.TrimSpace(fragment) == words {
					holders[fragment] = append(holders[fragment], words)
				}
			}
		}
	}
	return holders
}

// largest returns up to n tokens whose effect is positive, from the largest down
// to a twentieth of it. It passes over a fragment that is blank, or that holds or
// is part of a token before it.
func (parts effects) largest(n int) (top []features.Token) {
	byEffect := func(a, b features.Token) int {
		if order := cmp.Compare(parts[b], parts[a]); order != 0 {
			return order
		}
		return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))
	}
	for _, t := range slices.SortedFunc(maps.Keys(parts), byEffect) {
		if len(top) == n || parts[t] <= 0 || len(top) > 0 && parts[t] < parts[top[0]]/20 {
			break
		}
		repeats := func(other features.Token) bool {
			a, b := strings.TrimSpace(t.Text), strings.TrimSpace(other.Text)
			return t.Column == other.Column && (strings.Contains(a, b) || strings.Contains(b, a))
		}
		if !t.Fragment || t.Text != " " && !slices.ContainsFunc(top, repeats) {
			top = append(top, t)
		}
	}
	return top
}

// spell marks the open ends of a fragment, and names the token's column if
// there are several.
func (e *explainer) spell(t features.Token) string {
	text := t.Text
	if t.Fragment {
		text = strings.NewReplacer("… ", "", " …", "").Replace("…" + text + "…")
	}
	if len(e.columns) > 1 && t.Column != "" {
		return t.Column + ": " + text
	}
	return text
}

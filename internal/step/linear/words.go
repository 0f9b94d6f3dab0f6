package linear

import (
	"bytes"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/tokens"
	"github.com/minfeat/minfeat/predictor/answer"
)

// ExplainWords is [Model.Explain] with character n-grams gathered into the words that
// they came from. The method of that name in package model describes how.
func (m *Model) ExplainWords(row *raw.Row, label string) (answer.Explanation, error) {
	e, err := m.Explain(row, label)
	if err != nil || !slices.ContainsFunc(e.Contributions, func(c answer.Contribution) bool { return c.Fragment }) {
		return e, err
	}
	holders := map[string]map[string][]string{} // by column and fragment
	for _, c := range e.Contributions {
		if c.Fragment {
			if holders[c.Column] == nil {
				holders[c.Column] = map[string][]string{}
			}
			holders[c.Column][c.Text] = nil
		}
	}
	settings := m.Settings()
	for i, column := range settings.Schema.Columns {
		if fragments := holders[column.Name]; fragments != nil {
			findHolders(fragments, row.Fields[i].Text, settings)
		}
	}
	var sums tally
	for _, c := range e.Contributions {
		words := holders[c.Column][c.Text]
		if !c.Fragment || len(words) == 0 {
			sums.add(c.Token, c.Value)
			continue
		}
		for _, word := range words {
			sums.add(spec.Token{Column: c.Column, Text: word}, c.Value/float64(len(words)))
		}
	}
	e.Contributions = sums.sorted()
	return e, nil
}

// findHolders lists, under each fragment that holders has, the run of whole words
// around each of its occurrences in text.
func findHolders(holders map[string][]string, text []byte, s *spec.Settings) {
	splitter := tokens.Splitter{KeepCase: s.KeepCase}
	splitter.Split(text)
	// char is a character of the text as package features spaces it, and the bounds of its word.
	type char struct{ at, start, end int }
	var chars []char
	var spaced []byte
	space := func() {
		// A space leads on to the next word and back to the last.
		chars = append(chars, char{len(spaced), len(spaced) + 1, len(spaced)})
		spaced = append(spaced, ' ')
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

	longest := s.Chars.Max
	for i := range s.Views {
		longest = max(longest, s.Views[i].Chars.Max)
	}
	all := string(spaced)
	for i, first := range chars {
		for j := i + 1; j <= i+longest && j < len(chars); j++ {
			fragment, last := all[first.at:chars[j].at], chars[j-1]
			if fragment == " " { // it counts for the word that it leads to
				last = chars[j]
			}
			if found, wanted := holders[fragment]; wanted && first.start < last.end {
				if words := all[first.start:last.end]; widen || fragment == " " || strings.TrimSpace(fragment) == words {
					holders[fragment] = append(found, words)
				}
			}
		}
	}
}

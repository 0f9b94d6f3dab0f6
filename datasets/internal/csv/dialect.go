package csv

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// trial is the first rows of a text as one dialect reads them.
type trial struct {
	dialect
	rows []trialRow // those that are not empty

	width     int // the most common number of cells
	agree     int // rows of that width
	badQuotes int // rows with a malformed quote
	quoted    int // quoted cells
	named     int // 1 + the index of a row with familiar column names, or 0
}

type trialRow struct {
	cells      []string // nil if a quote is malformed
	start, end int      // in the text
}

// filled counts the cells that are not empty.
func (r trialRow) filled() int {
	n := 0
	for _, s := range r.cells {
		if strings.TrimSpace(s) != "" {
			n++
		}
	}
	return n
}

func try(in *table.Input, d dialect, head []byte) *trial {
	t := &trial{dialect: d}
	var c table.Chunk
	widths := map[int]int{}
	for pos := 0; pos < len(head) && len(t.rows) < trialRows; {
		got := d.scan(&c, head[pos:], in.Opt.Limits.Columns+1)
		if got.unclosed && in.PastHead { // the cell may close later
			if len(t.rows) > 0 {
				break
			}
			got = d.scan(&c, append(slices.Clip(head[pos:]), '"'), in.Opt.Limits.Columns+1)
		}
		row := trialRow{start: pos, end: min(pos+got.size, len(head))}
		pos = row.end
		if got.err != nil {
			t.badQuotes++
		} else if emptyCells(c.Record.Cells) {
			continue
		} else {
			row.cells = cellStrings(&c.Record)
			t.quoted += got.quoted
			n := len(row.cells)
			if widths[n]++; widths[n] > t.agree || widths[n] == t.agree && t.width == 1 {
				t.width, t.agree = n, widths[n]
			}
		}
		t.rows = append(t.rows, row)
	}
	t.findNames(in)
	return t
}

// findNames looks for a header by its names. It must be wide enough for the
// rows under it, which a title that happens to hold such a word is not.
func (t *trial) findNames(in *table.Input) {
	known := in.KnownNames()
	for i, row := range t.rows[:min(len(t.rows), titleRows)] {
		if row.filled() >= 2 && len(row.cells) >= t.width-1 || i == 0 && len(row.cells) == 1 && t.width == 1 {
			if t.hasName(i, known) && (t.heads(i) || i == 0 && allNames(row.cells)) {
				t.named = i + 1
				return
			}
			if len(row.cells) == t.width && 2*row.filled() > t.width && t.agree > 1 {
				return
			}
		}
	}
}

// heads reports whether most of the rows under row i are about as wide.
func (t *trial) heads(i int) bool {
	header, below, fit := t.rows[i], t.rows[i+1:], 0
	for _, row := range below {
		if len(row.cells) >= header.filled() && row.filled() <= len(header.cells)+1 {
			fit++
		}
	}
	return 2*fit >= len(below) && (fit > 0 || !t.prose())
}

// hasName reports whether row i holds a familiar name that is not just one of
// its column's values.
func (t *trial) hasName(i int, known map[string]bool) bool {
	cells := t.rows[i].cells
	for j, s := range cells {
		if len(s) > longestKnownName || !known[table.FoldName(s)] {
			continue
		}
		repeats := slices.ContainsFunc(t.rows[i+1:], func(r trialRow) bool {
			return j < len(r.cells) && r.cells[j] == s && !slices.Equal(r.cells, cells)
		})
		if !repeats {
			return true
		}
	}
	return false
}

// share is the part of the rows, titles aside, that have the common width.
func (t *trial) share() float64 {
	first := slices.IndexFunc(t.rows, func(r trialRow) bool { return len(r.cells) == t.width })
	if first < 0 {
		return 0
	}
	if first > titleRows || first > t.agree {
		first = 0
	}
	return float64(t.agree) / float64(len(t.rows)-first)
}

// tryQuotes reads head with one delimiter and the style of quotes that suits it.
func tryQuotes(in *table.Input, delimiter byte, head []byte) *trial {
	if in.Opt.Quote != "" {
		return try(in, dialect{delimiter, in.Opt.Quote}, head)
	}
	t := try(in, dialect{delimiter, QuoteDouble}, head)
	if t.badQuotes > 0 && bytes.Contains(head, []byte(`\"`)) {
		if b := try(in, dialect{delimiter, QuoteBackslash}, head); b.badQuotes < t.badQuotes && b.agree >= t.agree {
			t = b
		}
	}
	if delimiter == '\t' && t.quoted+t.badQuotes == 0 {
		t.quote = quoteUnseen
		return t
	}
	// Tab-separated text mostly has no quoting. With other delimiters, a
	// malformed quote or two are faults, not a dialect.
	if delimiter == '\t' && t.quoted <= quotedPerStray*(t.badQuotes+t.bareQuotes(head)) || t.badQuotes >= patternRows && t.badQuotes > t.quoted {
		if plain := try(in, dialect{delimiter, QuoteNone}, head); plain.share() >= t.share() {
			return plain
		}
	}
	return t
}

// bareQuotes counts the rows that have quotes but no quoted cell, which no
// writer that quotes would produce.
func (t *trial) bareQuotes(head []byte) int {
	n := 0
	for _, row := range t.rows {
		text := head[row.start:row.end]
		if i := bytes.IndexByte(text, '"'); i >= 0 && !t.opens(text[:i]) {
			n++
		}
	}
	return n
}

// findDialect returns the best reading of head as a table, and whether it is
// convincing without a hint from the user or the file's name.
func findDialect(in *table.Input, head []byte, delimiter byte) (best *trial, convincing bool) {
	if delimiter != 0 {
		return tryQuotes(in, delimiter, head), true
	}
	var trials []*trial
	for _, d := range []byte{'\t', ';', ',', '|', 0x01} {
		if bytes.IndexByte(head, d) < 0 {
			continue
		}
		if t := tryQuotes(in, d, head); t.width > 1 || t.named > 0 && len(t.rows[t.named-1].cells) > 1 {
			if t.named == 1 && t.agree == len(t.rows) {
				return t, true
			}
			trials = append(trials, t)
		}
	}
	single := tryQuotes(in, oneColumn, head)
	if len(trials) == 0 || single.named > 0 {
		if spaced := tryQuotes(in, ' ', head); spaced.aligned() && single.named == 0 && !in.ExpectsText() {
			return spaced, true
		}
		return single, single.named > 0
	}
	best = slices.MaxFunc(trials, func(a, b *trial) int { return cmp.Compare(a.score(), b.score()) })
	switch {
	case best.named > 0:
		return best, true
	case in.NeedsLabel(), in.Schema != nil && len(in.Schema.Columns) > 1: // plain lines will not do
		return best, best.share() >= looseShare
	case best.prose(), best.share() < looseShare:
		return single, false
	}
	return best, best.share() >= firmShare && (best.agree >= patternRows || best.delimiter == '\t' || !in.ExpectsText())
}

// score ranks readings: by a familiar header, then by rows of equal width.
// Commas and bars also occur inside cells, so tabs and semicolons win ties.
func (t *trial) score() float64 {
	score := t.share() + widthBonus*float64(min(t.width, widestRewarded))
	if t.named > 0 {
		score++
	}
	if t.delimiter == '\t' || t.delimiter == ';' && !t.prose() {
		score += rareDelimiterBonus
	}
	return score
}

// count returns how many cells there are, and how many of them match.
func (t *trial) count(match func(cell string) bool) (matching, all int) {
	for _, row := range t.rows {
		for _, s := range row.cells {
			if all++; match(s) {
				matching++
			}
		}
	}
	return matching, all
}

// prose reports whether the delimiters look like punctuation in sentences.
func (t *trial) prose() bool {
	if t.delimiter == '\t' || t.quoted > 0 {
		return false
	}
	spaced, all := t.count(func(s string) bool { return strings.HasPrefix(s, " ") })
	numbers, _ := t.count(value.IsNumber)
	phrases, _ := t.count(func(s string) bool { return strings.Contains(strings.TrimSpace(s), " ") })
	return 2*spaced > all-len(t.rows) && cellsPerNumber*numbers < all || len(t.rows) == 1 && phrases > 0 && t.width <= sentenceClauses
}

// aligned reports whether words line up as columns, which sentences do not.
func (t *trial) aligned() bool {
	if t.width < 2 || t.share() < alignedShare {
		return false
	}
	numbers, all := t.count(value.IsNumber)
	return len(t.rows) > 1 && (2*numbers > all || t.named > 0 && t.agree == len(t.rows) && 4*numbers > all) ||
		len(t.rows) >= alignedRows && t.width > sentenceClauses && cellsPerNumber*numbers > all
}

// cellStrings returns copies of the record's text cells, the giant ones cut short.
func cellStrings(r *table.Record) []string {
	cells := make([]string, len(r.Cells))
	for i := range cells {
		cells[i] = string(value.Clip(r.Cells[i].Text, textfile.HeadBytes))
	}
	return cells
}

// ParseDelimiter returns 0 for a delimiter that is left to be detected.
func ParseDelimiter(s string) (byte, error) {
	switch {
	case s == "":
		return 0, nil
	case s == "tab" || s == `\t`:
		return '\t', nil
	case s == "space":
		return ' ', nil
	case len(s) == 1 && s[0] < utf8.RuneSelf && !strings.ContainsAny(s, "\"\r\n\x00"):
		return s[0], nil
	}
	return 0, option.Errorf(`%s %q: want "tab", "space" or one ASCII character other than a quote`, optname.Delimiter, s)
}

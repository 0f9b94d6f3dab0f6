package cli

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/minfeat/minfeat/internal/option"

	"github.com/minfeat/minfeat/internal/step/value"
)

// Escape makes text from the data safe to print on one line of a terminal, by
// writing control characters and invalid bytes as Go does.
func Escape(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, value.SteersTerminal) {
		return s
	}
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if value.SteersTerminal(r) || r == utf8.RuneError && size == 1 {
			out.WriteString(strings.Trim(strconv.Quote(s[:size]), `"`))
		} else {
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}

func escapeLines(s string) string {
	lines := strings.Split(s, "\n")
	for i := range lines {
		lines[i] = Escape(lines[i])
	}
	return strings.Join(lines, "\n")
}

// WriteJSON writes v as [value.AppendJSON] does, and a line end.
func WriteJSON(w io.Writer, v any) error {
	line, err := value.AppendJSON(nil, v)
	if err == nil {
		_, err = w.Write(append(line, '\n'))
	}
	return err
}

// Count returns a number with its noun, such as "1 row", "12,345 rows" or "2 classes".
func Count[T int | int64](n T, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return Thousands(n) + " " + noun
}

// Thousands returns n, which is not negative, with commas between thousands.
func Thousands[T int | int64](n T) string {
	if n < 1000 {
		return strconv.Itoa(int(n))
	}
	return fmt.Sprintf("%s,%03d", Thousands(n/1000), n%1000)
}

// Weight formats a sum of row weights. One that is whole or large reads as a count.
func Weight(w float64) string {
	return option.Quantity(w)
}

// Clip is [Escape] for a place with room for a name, not for a paragraph.
func Clip(s string) string {
	const most = 50
	if utf8.RuneCountInString(s) > most {
		s = fmt.Sprintf("%.*s...", most-3, s)
	}
	return Escape(s)
}

// PrintClasses prints the largest classes, with their row counts, on one line.
func (e *Env) PrintClasses(classes map[string]int) {
	const shown = 10
	labels := slices.SortedFunc(maps.Keys(classes), func(a, b string) int {
		return cmp.Or(cmp.Compare(classes[b], classes[a]), cmp.Compare(a, b))
	})
	var parts []string
	for _, label := range labels[:min(len(labels), shown)] {
		parts = append(parts, fmt.Sprintf("%s (%s)", Clip(label), Thousands(classes[label])))
	}
	if len(labels) > shown {
		parts = append(parts, "and "+Thousands(len(labels)-shown)+" more")
	}
	if parts != nil {
		e.Printf("%s: %s\n", Count(len(labels), "class"), strings.Join(parts, ", "))
	}
}

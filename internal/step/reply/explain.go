package reply

import (
	"fmt"
	"math"
	"strings"

	"github.com/minfeat/minfeat/internal/step/linear"
)

// shownTokens is the number of contributions that a cell names.
const shownTokens = 10

// explanation names the largest contributions and sums the others, so that its
// numbers and the bias still add up to the score.
func explanation(m *linear.Model, a *Answer) string {
	contributions, decimals := a.Explanation.Contributions, 4
	if m.Units != nil && len(contributions) > 0 { // prices need fewer, and rates more
		decimals = min(max(0, 4-int(math.Floor(math.Log10(math.Abs(contributions[0].Value))))), 20)
	}
	// Scripts parse these numbers, so they have no commas.
	amount := func(v float64) string { return fmt.Sprintf(" (%+.*f)", decimals, v) }
	namesColumns := len(m.Settings().Schema.Columns) > 1 || linear.IsTable(m.Settings())
	var parts []string
	rest := 0.0
	for i, c := range contributions {
		if i >= shownTokens {
			rest += c.Value
			continue
		}
		name := c.Text
		if c.Fragment {
			name = "[" + name + "]"
		}
		if c.Column != "" && namesColumns {
			name = c.Column + "=" + name
		}
		parts = append(parts, name+amount(c.Value))
	}
	if n := len(contributions) - shownTokens; n > 0 {
		parts = append(parts, fmt.Sprintf("%d more", n)+amount(rest))
	}
	return strings.Join(parts, "; ")
}

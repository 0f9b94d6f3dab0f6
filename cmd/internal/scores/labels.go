package scores

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
)

// labels returns the labels of training and those of the test rows, sorted.
func (t *Test) labels() (trained, tested []string) {
	unseen := map[string]bool{}
	for _, label := range t.Unseen {
		unseen[label] = true
	}
	for _, label := range slices.Sorted(maps.Keys(t.Classes)) {
		if !unseen[label] {
			trained = append(trained, label)
		}
		if t.Classes[label].Support > 0 {
			tested = append(tested, label)
		}
	}
	return trained, tested
}

// list quotes the first few labels.
func list(labels []string) string {
	const shown = 8
	var quoted []string
	for _, label := range labels[:min(len(labels), shown)] {
		quoted = append(quoted, fmt.Sprintf("%.50q", label))
	}
	if len(labels) > shown {
		return fmt.Sprintf("%s and %s more", strings.Join(quoted, ", "), cli.Thousands(len(labels)-shown))
	}
	return strings.Join(quoted, ", ")
}

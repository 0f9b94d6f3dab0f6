package cli

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// WarnOfAlikeLabels names the first two classes whose labels differ only in
// letter case, width or a final full stop. Such labels are often slips in typing,
// but not always, so they are never merged.
func (e *Env) WarnOfAlikeLabels(classes map[string]int) {
	seen := make(map[string]string, len(classes))
	for _, label := range slices.Sorted(maps.Keys(classes)) {
		plain := strings.TrimSuffix(strings.ToLower(norm.NFKC.String(label)), ".")
		if other, ok := seen[plain]; ok {
			e.Warnf("the labels %.50q (%s) and %.50q (%s) are two classes; if they mean the same, spell them alike",
				other, Count(classes[other], "row"), label, Count(classes[label], "row"))
			return
		}
		seen[plain] = label
	}
}

package audit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Labels compares the different labels of a training set with those of a test set.
// If they have none in common, every test row counts as a mistake, and Labels returns
// the likely cause with its remedy. Otherwise it returns "".
func Labels(trained, tested []string) (cause string) {
	known := map[string]bool{}
	for _, label := range trained {
		known[label] = true
	}
	if len(trained) == 0 || len(tested) == 0 || slices.ContainsFunc(tested, func(label string) bool { return known[label] }) {
		return ""
	}
	switch theirs, ours := respelt(trained, tested); {
	case len(tested) > 2*len(trained)+2:
		return "the test labels are so many that they may come from another column; name the right one with --label, and check that both files have a header"
	case theirs != "":
		return fmt.Sprintf("%.50q looks like %.50q spelt another way; spell the labels alike in both", theirs, ours)
	case allNumbers(trained) != allNumbers(tested):
		return "one seems to have codes where the other has names; write the labels the same way in both"
	case len(tested) == 1:
		return "the one test label may be a placeholder, or the name of a folder; for rows without labels, use predict"
	}
	return "the two may code their classes differently, or have the label in different columns; check the files and --label"
}

// respelt returns a test label and the longest training label that differs from it
// only in case, or by something added at an end, such as a full stop or a prefix.
func respelt(trained, tested []string) (theirs, ours string) {
	// The cause shows in a few labels, and all pairs of thousands would take long.
	for _, theirs := range tested[:min(len(tested), 20)] {
		for _, label := range trained {
			short, long := strings.ToLower(label), strings.ToLower(theirs)
			if len(short) > len(long) {
				short, long = long, short
			}
			if len(label) > len(ours) && (short == long || len(short) > 1 && strings.Contains(long, short)) && !allNumbers([]string{short, long}) {
				ours = label
			}
		}
		if ours != "" {
			return theirs, ours
		}
	}
	return "", ""
}

func allNumbers(labels []string) bool {
	return !slices.ContainsFunc(labels, func(label string) bool {
		_, err := strconv.ParseFloat(label, 64)
		return err != nil
	})
}

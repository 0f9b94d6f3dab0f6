package audit

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/internal/option"
)

var labelOption = option.Name{Go: "datasets.Options.Label", Flag: "--label"}

// Labels returns the message of [CheckLabels], or "" if that finds no fault.
func Labels(trained, tested []string) (cause string) {
	if err := CheckLabels(trained, tested); err != nil {
		return err.Error()
	}
	return ""
}

// CheckLabels compares the different labels of a training set with those of a test
// set. If they have none in common, every test row counts as a mistake, and the error
// gives the likely cause with its remedy.
func CheckLabels(trained, tested []string) error {
	known := map[string]bool{}
	for _, label := range trained {
		known[label] = true
	}
	if len(trained) == 0 || len(tested) == 0 || slices.ContainsFunc(tested, func(label string) bool { return known[label] }) {
		return nil
	}
	theirs, ours := respelt(trained, tested)
	switch {
	case len(tested) > 2*len(trained)+2:
		return option.Errorf("the test labels are so many that they may come from another column; name the right one with %s, and check that both files have a header", labelOption)
	case theirs != "":
		return fmt.Errorf("%.50q looks like %.50q spelt another way; spell the labels alike in both", theirs, ours)
	case allNumbers(trained) != allNumbers(tested):
		return errors.New("one seems to have codes where the other has names; write the labels the same way in both")
	case len(tested) == 1:
		return errors.New("the one test label may be a placeholder, or the name of a folder; for rows without labels, use predict")
	}
	return option.Errorf("the two may code their classes differently, or have the label in different columns; check the files and %s", labelOption)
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

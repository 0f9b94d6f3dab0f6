package rowkeys

import (
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

func TestValuesInOtherColumnsOrSplitsDiffer(t *testing.T) {
	k := Whole(0, []datasets.Column{{Kind: datasets.Category}, {Kind: datasets.Category}})
	seen := map[uint64]bool{}
	for _, cells := range [][3]string{{"a", "bc"}, {"ab", "c"}, {"bc", "a"}, {"abc", ""}, {"", "abc"}, {"", "", "abc"}, {}} {
		key := k.Identity(&datasets.Row{Fields: []datasets.Field{{Text: []byte(cells[0])}, {Text: []byte(cells[1])}}, ID: cells[2]})
		if seen[key] {
			t.Errorf("%q is taken for an earlier row", cells)
		}
		seen[key] = true
	}
}

func TestAccentsAreOneValueHoweverComposed(t *testing.T) {
	k := Whole(0, []datasets.Column{{Kind: datasets.Text}})
	identity := func(text string) uint64 {
		return k.Identity(&datasets.Row{Fields: []datasets.Field{{Text: []byte(text)}}})
	}
	if composed := identity("caf\u00e9"); composed != identity("cafe\u0301") || composed == identity("cafe") {
		t.Error("the spelling of an accent matters, or the accent does not")
	}
}

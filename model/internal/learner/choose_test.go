package learner

import (
	"fmt"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// numbers returns a table of some columns and classes.
func numbers(columns, classes int) Input {
	in := Input{Open: new(features.Options)}
	for j := range columns {
		in.Settings.Schema.Columns = append(in.Settings.Schema.Columns, datasets.Column{Name: fmt.Sprint("x", j), Kind: datasets.Number})
	}
	for i := range 600 {
		row := datasets.Row{Labels: []string{fmt.Sprint(i % classes)}, Weight: 1}
		for j := range columns {
			row.Fields = append(row.Fields, datasets.Field{Number: float64((i*i + 7*j) % 97)})
		}
		in.Sample = append(in.Sample, row)
	}
	return in
}

func TestTheExactSolverGetsTheRowsThatFit(t *testing.T) {
	const gigabyte = 1 << 30
	withoutGrids := numbers(6, 2)
	withoutGrids.Open.Grids = new(0)
	// A row of a few numbers and some 400 grids takes the exact solver 4 to 5 KB.
	cases := map[string]struct {
		in                   Input
		allowed, least, most int64
	}{
		"a large machine":             {numbers(6, 2), 64 * gigabyte, 130_000, 200_000},
		"a small container":           {numbers(6, 2), gigabyte / 4, 20_000, 40_000},
		"no grids":                    {withoutGrids, 64 * gigabyte, 400_000, 1_500_000},
		"wide rows":                   {numbers(100, 2), 64 * gigabyte, fewRows, fewRows},
		"several classes":             {numbers(6, 5), 64 * gigabyte, 520_000, 800_000},
		"many classes":                {numbers(6, 300), 64 * gigabyte, 5_000_000, 30_000_000},
		"many classes in a container": {numbers(6, 300), gigabyte, 100_000, 500_000},
	}
	for name, c := range cases {
		if got, err := c.in.MostExactRows(c.allowed); got < c.least || got > c.most || err != nil {
			t.Errorf("%s: %d rows and the error %v; want from %d to %d", name, got, err, c.least, c.most)
		}
	}
}

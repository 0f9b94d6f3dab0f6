package main

import (
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/minfeat/minfeat/iblt"
)

// peelingCells gives each of a key's four cells the range of an 8-bit character.
const peelingCells = 1024

// peelingLoads is in keys a cell. A large table with random hashing peels up to 0.772.
var peelingLoads = []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.72, 0.74, 0.75, 0.76, 0.77, 0.78, 0.79, 0.8, 0.82, 0.85}

// measurePeeling returns the share of tables that could be listed, by input, hash
// and load. The loads must ascend.
func measurePeeling(loads []float64, seeds int) (success [len(inputs)][len(hashes)][]float64) {
	var keys [len(inputs)][]uint64
	for input := range inputs {
		keys[input] = keysOf(input, peelingCells)
		for h := range hashes {
			success[input][h] = make([]float64, len(loads))
		}
	}
	for seed := range uint64(seeds) {
		for h := range hashes {
			first, second := hashes[h].draw(2*seed), hashes[h].draw(2*seed+1)
			for input := range inputs {
				for i := range loadsPeeled(keys[input], first, second, loads) {
					success[input][h][i] += 1 / float64(seeds)
				}
			}
		}
	}
	return success
}

// loadsPeeled fills one table step by step, and returns the number of loads at
// which it could be listed. More keys never undo a failure.
func loadsPeeled(keys []uint64, first, second hashFunc, loads []float64) int {
	a, b := make([]uint64, len(keys)), make([]uint64, len(keys))
	first(a, keys)
	second(b, keys)
	values := make(map[uint64][2]uint64, len(keys))
	for i, key := range keys {
		values[key] = [2]uint64{a[i], b[i]}
	}
	table := must(iblt.New(iblt.Config{Cells: peelingCells, Hash: func(key uint64) [2]uint64 { return values[key] }}))
	added := 0
	for i, load := range loads {
		for ; float64(added) < load*peelingCells; added++ {
			table.Add(keys[added], 1)
		}
		if entries, err := table.List(); err != nil || len(entries) != added {
			return i
		}
	}
	return len(loads)
}

func reportPeeling(dir string, seeds int) error {
	success := measurePeeling(peelingLoads, seeds)
	printHeader(append([]string{"input", "keys a cell"}, hashNames()...)...)
	panels := make([]panel, len(inputs))
	for input, name := range inputs {
		panels[input].title = name
		for h := range hashes {
			panels[input].lines = append(panels[input].lines, line{name: hashes[h].name, style: h})
		}
		for i, load := range peelingLoads {
			cells := []string{name, fmt.Sprint(load)}
			for h := range hashes {
				l := &panels[input].lines[h]
				l.points = append(l.points, plotter.XY{X: load, Y: success[input][h][i]})
				cells = append(cells, fmt.Sprintf("%.3f", success[input][h][i]))
			}
			if load == 0.5 || load == 0.7 || load == 0.8 {
				printRow(cells...)
			}
		}
	}
	return chart{xLabel: "keys a cell", yLabel: "share of tables listed", legendLeft: true, columns: len(inputs), panels: panels}.save(dir, "peeling")
}

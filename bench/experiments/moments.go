package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/plotter"
)

// The variable is the number of momentKeys keys that fall in the first of momentBins bins.
const (
	momentKeys = 512
	momentBins = 16
)

var momentOrders = [...]float64{2, 4, 6, 8}

// measureMoments returns the central moments of a bin's load, each over that of
// the binomial distribution, which is truly random hashing's.
func measureMoments(h, input, seeds int) (ratios [len(momentOrders)]float64) {
	keys, values := keysOf(input, momentKeys), make([]uint64, momentKeys)
	var seen [momentKeys + 1]float64
	for seed := range uint64(seeds) {
		hashes[h].draw(seed)(values, keys)
		load := 0
		for _, v := range values {
			if v <= math.MaxUint64/momentBins {
				load++
			}
		}
		seen[load]++
	}
	binomial := distuv.Binomial{N: momentKeys, P: 1.0 / momentBins}
	for i, order := range momentOrders {
		var got, want float64
		for load, count := range seen {
			power := math.Pow(float64(load)-binomial.Mean(), order)
			got += power * count / float64(seeds)
			want += power * binomial.Prob(float64(load))
		}
		ratios[i] = got / want
	}
	return ratios
}

func reportMoments(dir string, seeds int) error {
	printHeader("input", "hash", "2nd", "4th", "6th", "8th")
	var panels []panel
	for input, name := range inputs {
		p := panel{title: name}
		for _, h := range []int{simple, random} {
			cells, l := []string{name, hashes[h].name}, line{name: hashes[h].name, style: h}
			for i, ratio := range measureMoments(h, input, seeds) {
				cells = append(cells, fmt.Sprintf("%.2f", ratio))
				l.points = append(l.points, plotter.XY{X: momentOrders[i], Y: ratio})
			}
			printRow(cells...)
			p.lines = append(p.lines, l)
		}
		panels = append(panels, p)
	}
	return chart{
		xLabel: "order of the central moment", yLabel: "moment over the binomial's", xTicks: momentOrders[:],
		legendLeft: true, legendTop: true, columns: len(inputs), panels: panels,
	}.save(dir, "moments")
}

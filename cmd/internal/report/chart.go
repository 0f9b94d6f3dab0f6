package report

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/metrics"
)

// box is the plotting area of a chart, in the units of its SVG element.
type box struct{ Left, Top, Right, Bottom float64 }

// chart is a plot whose marks are already in SVG units. They have a style
// class and no colour, so that they follow the page's light or dark scheme.
type chart struct {
	Title, Caption string
	X, Y           axis
	Area           box
	Width, Height  float64
	Lines          []line
	Dots           []dot
	Cloud          []metrics.Point // the rows of a scatter plot
}

// axis maps values from Min to Max on to a side of the area.
type axis struct {
	Label    string
	Min, Max float64
	Ticks    []tick
	// Room, if not 0, is the width of the ticks' texts on the left, which are then names.
	Room float64
}

// tick is a mark on an axis. At is a value until newChart makes it a position.
type tick struct {
	At   float64
	Text string
}

type line struct{ Style, Points string }

type dot struct {
	Style, Tip string
	X, Y       float64
}

// squareWidth is the width of a chart of which three fit side by side.
const squareWidth = 340

func newChart(title, caption string, width float64, x, y axis) *chart {
	c := &chart{Title: title, Caption: caption, X: x, Y: y, Width: width, Height: 316, Area: box{58, 10, width - 18, 274}}
	if width > squareWidth {
		c.Area.Left += 14 // for ticks with decimals
	}
	c.Area.Left = max(c.Area.Left, y.Room)
	for i, t := range x.Ticks {
		x.Ticks[i].At = c.place(metrics.Point{X: t.At}).X
	}
	for i, t := range y.Ticks {
		y.Ticks[i].At = c.place(metrics.Point{Y: t.At}).Y
	}
	return c
}

// Centre returns the middle of the area, by which the axes are labelled.
func (c *chart) Centre() metrics.Point {
	return metrics.Point{X: (c.Area.Left + c.Area.Right) / 2, Y: (c.Area.Top + c.Area.Bottom) / 2}
}

func (c *chart) place(p metrics.Point) metrics.Point {
	along := func(a axis, v, from, to float64) float64 {
		return math.Round(10*(from+(to-from)*(v-a.Min)/(a.Max-a.Min))) / 10
	}
	return metrics.Point{X: along(c.X, p.X, c.Area.Left, c.Area.Right), Y: along(c.Y, p.Y, c.Area.Bottom, c.Area.Top)}
}

// line joins points, but for those within half a unit of the last one drawn, so
// that a curve's size does not grow with the number of rows.
func (c *chart) line(style string, points ...metrics.Point) {
	var path strings.Builder
	var last metrics.Point
	for i, p := range points {
		p = c.place(p)
		if i == 0 || i == len(points)-1 || math.Hypot(p.X-last.X, p.Y-last.Y) >= 0.5 {
			fmt.Fprintf(&path, "%g,%g ", p.X, p.Y)
			last = p
		}
	}
	c.Lines = append(c.Lines, line{style, path.String()})
}

func (c *chart) dot(style string, p metrics.Point, tip string) {
	p = c.place(p)
	c.Dots = append(c.Dots, dot{style, tip, p.X, p.Y})
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that cuts span
// into at most n parts.
func roundStep(span float64, n int) float64 {
	least := span / float64(n) * (1 - 1e-9)
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= least {
			return m * power
		}
	}
	return 10 * power
}

// percentAxis returns an axis of shares with round ends that takes in low and high.
func percentAxis(label string, low, high float64) axis {
	const narrowest = 0.002
	if high-low < narrowest {
		low, high = max(low-narrowest, min(low, 0)), min(high+narrowest, 1)
	}
	return roundAxis(label, low, high, func(v, step float64) string { return toStep(100*v, 100*step) + "%" })
}

// amountAxis returns an axis in the unit of a target, with round ends, that
// takes in low and high.
func amountAxis(label string, low, high float64) axis {
	// Predictions have the precision of a float32, so a narrower axis shows only rounding.
	if narrowest := cmp.Or(1e-6*max(-low, high), 1); high-low < narrowest {
		low, high = low-narrowest, high+narrowest
	}
	// Ticks have room for a few digits, so large and tiny values get a factor.
	power := 0
	if size := max(-low, high); size >= 1e4 || size < 1e-2 {
		power = 3 * int(math.Floor(math.Log10(size)/3))
	}
	unit, suffix := math.Pow10(power), cmp.Or(map[int]string{3: "k", 6: "M"}[power], fmt.Sprint("e", power))
	return roundAxis(label, low, high, func(v, step float64) string {
		if v == 0 {
			return "0"
		}
		return toStep(v/unit, step/unit) + strings.TrimPrefix(suffix, "e0")
	})
}

// slack absorbs the rounding of multiples of a step.
const slack = 1e-9

// roundAxis returns an axis whose ends and ticks are multiples of a round step.
func roundAxis(label string, low, high float64, text func(v, step float64) string) axis {
	step := roundStep(high-low, 5)
	first, last := math.Floor(low/step+slack), math.Ceil(high/step-slack)
	a := axis{Label: label, Min: first * step, Max: last * step}
	for i := first; i <= last; i++ {
		a.Ticks = append(a.Ticks, tick{i * step, text(i*step, step)})
	}
	return a
}

// toStep formats a multiple of a round step with the decimals that the step needs.
func toStep(v, step float64) string {
	return minus(strconv.FormatFloat(v, 'f', max(0, int(-math.Floor(math.Log10(step)+slack))), 64))
}

// unitChart returns a square chart of one share against another.
func unitChart(title, caption, x, y string) *chart {
	return newChart(title, caption, squareWidth, percentAxis(x, 0, 1), percentAxis(y, 0, 1))
}

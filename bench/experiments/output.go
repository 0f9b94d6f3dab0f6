package main

import (
	"bytes"
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

func printRow(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func printHeader(cells ...string) {
	fmt.Println()
	printRow(cells...)
	printRow(slices.Repeat([]string{"---"}, len(cells))...)
}

// styles differ in dashes as well as in colour, for readers who cannot tell the colours apart.
var styles = [...]draw.LineStyle{
	multiplyShift: {Color: color.RGBA{213, 94, 0, 255}, Width: 1.5, Dashes: []vg.Length{6, 3}},
	simple:        {Color: color.RGBA{0, 158, 115, 255}, Width: 1.5, Dashes: []vg.Length{6, 2, 1.5, 2}},
	mixed:         {Color: color.RGBA{0, 114, 178, 255}, Width: 2},
	random:        {Color: color.Black, Width: 1.2, Dashes: []vg.Length{1.5, 2}},
}

// logarithms and powersOfTen make a logarithmic vertical axis. With plot.LogScale
// the axis's label pushes the panel down by a third of its height.
func logarithms(points plotter.XYs) plotter.XYs {
	points = slices.Clone(points)
	for i := range points {
		points[i].Y = math.Log10(points[i].Y)
	}
	return points
}

func powersOfTen(low, high float64) (ticks []plot.Tick) {
	for e := math.Ceil(low - 1e-6); e <= high; e++ {
		ticks = append(ticks, plot.Tick{Value: e, Label: fmt.Sprint(math.Pow10(int(e)))})
	}
	return ticks
}

type line struct {
	name   string
	style  int
	points plotter.XYs
}

type panel struct {
	title string
	lines []line
}

// chart is a grid of panels with the same axis labels and the same vertical range.
type chart struct {
	xLabel, yLabel        string
	xTicks                []float64 // nil for automatic ones
	logX, logY            bool
	legendLeft, legendTop bool
	columns               int
	panels                []panel
}

func (c chart) plot(pn panel, legend bool) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = pn.title, c.xLabel, c.yLabel
	p.Legend.Left, p.Legend.Top = c.legendLeft, c.legendTop
	p.Title.Padding, p.Legend.Padding = 6, 2
	if c.logX {
		p.X.Scale = plot.LogScale{}
	}
	if c.logY {
		p.Y.Tick.Marker = plot.TickerFunc(powersOfTen)
	}
	if c.xTicks != nil {
		var ticks plot.ConstantTicks
		for _, x := range c.xTicks {
			ticks = append(ticks, plot.Tick{Value: x, Label: fmt.Sprint(x)})
		}
		p.X.Tick.Marker = ticks
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{225}, color.Gray{225}
	p.Add(grid)
	for _, l := range pn.lines {
		if c.logY {
			l.points = logarithms(l.points)
		}
		drawn, err := plotter.NewLine(l.points)
		if err != nil {
			return nil, fmt.Errorf("%s, %s: %w", pn.title, l.name, err)
		}
		drawn.LineStyle = styles[l.style]
		p.Add(drawn)
		if legend {
			p.Legend.Add(l.name, drawn)
		}
	}
	return p, nil
}

// save draws the chart as dir/name.png.
func (c chart) save(dir, name string) error {
	plot.DefaultFont = font.Font{Typeface: "Liberation", Variant: "Sans"}
	var plots []*plot.Plot
	low, high := math.Inf(1), math.Inf(-1)
	for i, pn := range c.panels {
		p, err := c.plot(pn, i == 0)
		if err != nil {
			return err
		}
		plots, low, high = append(plots, p), min(low, p.Y.Min), max(high, p.Y.Max)
	}
	for _, p := range plots {
		p.Y.Min, p.Y.Max = low, high
	}
	rows := slices.Collect(slices.Chunk(plots, c.columns))
	image := vgimg.NewWith(vgimg.UseWH(vg.Length(c.columns)*290, vg.Length(len(rows))*250), vgimg.UseDPI(110))
	tiles := draw.Tiles{Rows: len(rows), Cols: c.columns, PadX: 14, PadY: 14, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 10}
	for i, canvases := range plot.Align(rows, tiles, draw.New(image)) {
		for j, canvas := range canvases {
			rows[i][j].Draw(canvas)
		}
	}
	var png bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(&png); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name+".png"), png.Bytes(), 0o644)
}

package sketch

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

// place tells the user which row is meant.
type place struct {
	Row  int    `json:"row"` // from 1, through all the inputs
	File string `json:"file"`
	Line int    `json:"line,omitempty"`
	ID   string `json:"id,omitempty"`
	// Similarity is to the original of the row's cluster.
	Similarity float64 `json:"similarity,omitempty"`

	label, text string // for CSV
}

var placeHeader = []string{"row", "file", "line", "id", "label", "text"}

func (p *place) cells() []string {
	line := ""
	if p.Line > 0 {
		line = strconv.Itoa(p.Line)
	}
	return []string{strconv.Itoa(p.Row), p.File, line, p.ID, p.label, p.text}
}

// locate fills in where a row is and, if asked, what it holds.
func (p *place) locate(number int, row *datasets.Row, columns []datasets.Column, content bool) {
	p.Row, p.File, p.Line, p.ID = number+1, row.File, row.Line, strings.Clone(row.ID)
	if content {
		p.label, p.text = strings.Join(row.Labels, ","), corpus.Excerpt(row, columns)
	}
}

// cluster is a row and the rows that repeat it.
type cluster struct {
	Original   place   `json:"original"`
	Duplicates []place `json:"duplicates"`
}

// gather groups duplicates, which it sorts, by their originals. Those are rows
// of the index, or of d if that is nil.
func gather(duplicates []dedup.Duplicate, d *dataset, index *dedup.Index, content bool) ([]cluster, error) {
	slices.SortStableFunc(duplicates, func(a, b dedup.Duplicate) int { return cmp.Compare(a.Original, b.Original) })
	clusters, places := []cluster{}, make([]place, len(duplicates))
	var own, originals []*place
	start := 0
	for i, dup := range duplicates {
		places[i] = place{Row: dup.Row + 1, Similarity: dup.Similarity}
		own = append(own, &places[i])
		if i+1 == len(duplicates) || duplicates[i+1].Original != dup.Original {
			clusters = append(clusters, cluster{place{Row: dup.Original + 1}, places[start : i+1]})
			start = i + 1
		}
	}
	for i := range clusters {
		originals = append(originals, &clusters[i].Original)
	}
	if index == nil {
		return clusters, d.locate(append(own, originals...), content)
	}
	for _, p := range originals {
		at, err := index.Place(p.Row - 1)
		if err != nil {
			return nil, err
		}
		p.File, p.Line, p.ID, p.label, p.text = at.File, at.Line, at.ID, strings.Join(at.Labels, ","), at.Text
	}
	return clusters, d.locate(own, content)
}

// locate completes places, of different rows, that have only their Row.
func (d *dataset) locate(places []*place, content bool) error {
	if len(places) == 0 {
		return nil
	}
	slices.SortFunc(places, func(a, b *place) int { return cmp.Compare(a.Row, b.Row) })
	columns := d.Schema().Columns
	return d.Each(func(number int, row *datasets.Row) error {
		if len(places) > 0 && places[0].Row == number+1 {
			places[0].locate(number, row, columns, content)
			places = places[1:]
		}
		return nil
	})
}

func (c *command) printClusters(clusters []cluster) error {
	out, err := c.createOutput("-", nil)
	if err != nil {
		return err
	}
	// Commit reports a failed write.
	_ = out.WriteCSV(append([]string{"cluster", "role", "similarity"}, placeHeader...)...)
	for i, cluster := range clusters {
		number := strconv.Itoa(i + 1)
		_ = out.WriteCSV(append([]string{number, "original", ""}, cluster.Original.cells()...)...)
		for _, p := range cluster.Duplicates {
			_ = out.WriteCSV(append([]string{number, "duplicate", formatSimilarity(p.Similarity)}, p.cells()...)...)
		}
	}
	return out.Commit()
}

// formatSimilarity rounds down, which keeps 1 for rows with the very same keys.
func formatSimilarity(similarity float64) string {
	return strconv.FormatFloat(math.Floor(similarity*1e4+1e-9)/1e4, 'f', -1, 64)
}

func (c *command) printPlaces(places []place) error {
	out, err := c.createOutput("-", nil)
	if err != nil {
		return err
	}
	_ = out.WriteCSV(placeHeader...) // Commit reports a failed write
	for _, p := range places {
		_ = out.WriteCSV(p.cells()...)
	}
	return out.Commit()
}

package sketch

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/match"
)

// listedMatch is a line of the listing of match. Rows count from 1.
type listedMatch struct {
	Row         int               `json:"row"`
	ID          string            `json:"id,omitempty"`
	Rank        int               `json:"rank"`
	MatchRow    int               `json:"match_row"`
	MatchID     string            `json:"match_id,omitempty"`
	Similarity  float64           `json:"similarity"`
	Probability *float64          `json:"probability,omitempty"`
	Kept        map[string]string `json:"kept,omitempty"`
}

// keptCells holds what --keep copies of the rows that are listed.
type keptCells struct {
	names       []string
	left, right map[int][]string // by row
}

func (k *keptCells) of(m *match.Match) []string {
	return slices.Concat(k.left[m.Row], k.right[m.MatchRow])
}

func (c *matching) keep(matches []match.Match, queries, candidates *dataset) (*keptCells, error) {
	k := &keptCells{}
	if c.input.Keep == nil {
		return k, nil
	}
	k.left, k.right = map[int][]string{}, map[int][]string{}
	for _, m := range matches {
		k.left[m.Row], k.right[m.MatchRow] = nil, nil
	}
	if err := k.read(queries, "left_", k.left); err != nil {
		return nil, err
	}
	return k, k.read(candidates, "right_", k.right)
}

// read adds the kept columns of one side, and fills in the cells of the rows that are wanted.
func (k *keptCells) read(d *dataset, prefix string, wanted map[int][]string) error {
	for _, name := range d.Reader().Kept() {
		k.names = append(k.names, prefix+name)
	}
	return d.Each(func(number int, row *datasets.Row) error {
		if _, ok := wanted[number]; ok {
			for _, cell := range row.Kept {
				wanted[number] = append(wanted[number], strings.Clone(cell))
			}
		}
		return nil
	})
}

func (c *matching) report(found match.Result, queries, candidates *dataset) error {
	kept, err := c.keep(found.Matches, queries, candidates)
	if err != nil {
		return err
	}
	matched := 0
	for _, m := range found.Matches {
		if m.Rank == 1 {
			matched++
		}
	}
	if c.JSON {
		return c.PrintJSON(struct {
			Rows       int           `json:"rows"`
			CorpusRows int           `json:"corpus_rows"`
			Matched    int           `json:"matched_rows"`
			Empty      int           `json:"empty_rows"`
			Skipped    int           `json:"skipped_rows"`
			Compared   [][2]string   `json:"compared"`
			Matches    []listedMatch `json:"matches"`
		}{queries.Rows(), candidates.Rows(), matched, found.Empty, queries.Skipped(), found.Compared, c.listed(found.Matches, kept)})
	}
	if err := c.printMatches(found.Matches, kept); err != nil {
		return err
	}
	summary := fmt.Sprintf("found a match for %s of %s, among %s",
		cli.Thousands(matched), cli.Count(queries.Rows(), "row"), cli.Thousands(candidates.Rows()))
	c.Printf("%s%s\n", summary, emptyRemark(found.Empty))
	return nil
}

func (c *matching) listed(matches []match.Match, kept *keptCells) []listedMatch {
	lines := make([]listedMatch, len(matches))
	for i := range matches {
		m := &matches[i]
		lines[i] = listedMatch{Row: m.Row + 1, ID: m.ID, Rank: m.Rank, MatchRow: m.MatchRow + 1, MatchID: m.MatchID, Similarity: m.Similarity}
		if c.model != "" {
			lines[i].Probability = &m.Probability
		}
		if kept.names != nil {
			lines[i].Kept = map[string]string{}
		}
		for at, cell := range kept.of(m) {
			lines[i].Kept[kept.names[at]] = cell
		}
	}
	return lines
}

func (c *matching) printMatches(matches []match.Match, kept *keptCells) error {
	out, err := c.createOutput("-", nil)
	if err != nil {
		return err
	}
	cells := []string{"row", "id", "rank", "match_row", "match_id", "similarity"}
	if c.model != "" {
		cells = append(cells, "probability")
	}
	_ = out.WriteCSV(append(cells, kept.names...)...) // Commit reports a failed write
	for i := range matches {
		m := &matches[i]
		cells = append(cells[:0], strconv.Itoa(m.Row+1), m.ID, strconv.Itoa(m.Rank), strconv.Itoa(m.MatchRow+1), m.MatchID, formatSimilarity(m.Similarity))
		if c.model != "" {
			cells = append(cells, strconv.FormatFloat(m.Probability, 'g', 6, 64))
		}
		cells = append(cells, kept.of(m)...)
		_ = out.WriteCSV(cells...)
	}
	return out.Commit()
}

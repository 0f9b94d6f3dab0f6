package recipes

import (
	"encoding/csv"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func writeTable(t *testing.T, name string, header []string, rows [][]string) {
	t.Helper()
	var text strings.Builder
	if err := csv.NewWriter(&text).WriteAll(append([][]string{header}, rows...)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(name, []byte(text.String()), 0o666); err != nil {
		t.Fatal(err)
	}
}

// parseRows returns the cells of each line of some CSV, which must not be empty.
func parseRows(t *testing.T, text string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("found %d rows in %q, with the error %v", len(rows), text, err)
	}
	return rows
}

// readTable returns the rows of a CSV file, each with its cells by the names in the header.
func readTable(t *testing.T, name string) (table []map[string]string) {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	rows := parseRows(t, string(text))
	for _, cells := range rows[1:] {
		row := map[string]string{}
		for i, column := range rows[0] {
			row[column] = cells[i]
		}
		table = append(table, row)
	}
	if len(table) == 0 {
		t.Fatalf("%s has only a header", name)
	}
	return table
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// percentage returns the first percentage of the line of printed scores that starts with a name.
func percentage(t *testing.T, scores, name string) float64 {
	t.Helper()
	found := regexp.MustCompile(`(?m)^ *` + name + ` +([\d.]+)%`).FindStringSubmatch(scores)
	if found == nil {
		t.Fatalf("there is no %s in\n%s", name, scores)
	}
	return number(t, found[1])
}

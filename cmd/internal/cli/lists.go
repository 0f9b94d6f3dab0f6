package cli

import (
	"encoding/csv"
	"errors"
	"strings"
)

// SplitList reads a flag's value as a line of CSV, so that quotes can keep a comma
// in an item.
func SplitList(value string) ([]string, error) {
	items, err := csv.NewReader(strings.NewReader(value)).Read()
	if err != nil {
		return nil, errors.New("want items with commas between them, and quotes around one that has a comma or a quote")
	}
	return items, nil
}

package datasets

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestReadAllGivesTheRowsOfEach(t *testing.T) {
	text := generate(9000, func(i int) string {
		if i%1000 == 7 {
			return "{"
		}
		return fmt.Sprintf(`{"label": %d, "text": "row %d", "x": %d.5, "tags": ["", "t%d"]}`, i%3, i, i, i)
	})
	open := func() *Reader {
		r, err := Open([]string{"-"}, Options{Stdin: strings.NewReader(text), SkipBad: true})
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	want := readText(text, Options{SkipBad: true})
	for _, threads := range []int{1, 3} {
		rows, err := open().ReadAll(t.Context(), threads, nil)
		result{schema: want.schema, rows: rows, err: err}.wantRows(t, want.lines()...)
	}
	stop, seen := errors.New("stop"), 0
	_, err := open().ReadAll(t.Context(), 3, func(row *Row) error {
		if seen++; row.Line == 5000 {
			return stop
		}
		return nil
	})
	if err != stop || seen != 5000 {
		t.Errorf("check saw %d rows, and the error is %v", seen, err)
	}
}

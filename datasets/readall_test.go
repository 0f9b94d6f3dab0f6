package datasets

import (
	"context"
	"errors"
	"fmt"
	"io"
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

// stall is a pipe with nothing in it. It tells when it is first read, and ends
// when it is let go.
type stall struct {
	reached func()
	letGo   chan struct{}
}

func (s stall) Read([]byte) (int, error) {
	s.reached()
	<-s.letGo
	return 0, io.EOF
}

func TestStalledPipe(t *testing.T) {
	rows := strings.Repeat("__label__a some words\n", 30000)
	stalled := func(text string, reached func()) Options {
		s := stall{reached, make(chan struct{})}
		t.Cleanup(func() { close(s.letGo) })
		return Options{Stdin: io.MultiReader(strings.NewReader(text), s)}
	}
	for _, threads := range []int{1, 3} {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := Open([]string{"-"}, stalled(rows, cancel))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := r.ReadAll(ctx, threads, nil); !errors.Is(err, context.Canceled) {
			t.Errorf("%d threads: %v", threads, err)
		}
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, _, err := ReadAll(ctx, []string{"-"}, stalled("", cancel)); !errors.Is(err, context.Canceled) {
		t.Errorf("stalled in Open: %v", err)
	}
}

package option

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
)

func TestBothWordings(t *testing.T) {
	memory, label := Name{"Options.Memory", "--memory"}, Name{"Options.Label", "--label"}
	inner := Errorf("column %q: %w; set %s", "Options.Label", io.EOF, label)
	err := fmt.Errorf("a.csv: %w", errors.Join(io.ErrClosedPipe, Errorf("%w; raise %s", inner, memory)))

	const start = "a.csv: io: read/write on closed pipe\ncolumn \"Options.Label\": EOF; "
	if got, want := err.Error(), start+"set Options.Label; raise Options.Memory"; got != want {
		t.Errorf("the library says %q, want %q", got, want)
	}
	if got, want := WithFlags(err), start+"set --label; raise --memory"; got != want {
		t.Errorf("a command says %q, want %q", got, want)
	}
	if !errors.Is(err, io.EOF) {
		t.Error("the cause is lost")
	}
	if named, ok := errors.AsType[*Error](err); !ok || !slices.Equal(named.Options(), []string{"Options.Memory"}) {
		t.Errorf("the typed error is %v", named)
	}
}

func TestValuesAndRenamedFlags(t *testing.T) {
	task, keep := Name{"Options.Task", "--task"}, Name{"Options.Keep", "--keep"}
	cell := []byte("--keep")
	err := fmt.Errorf("a.csv: %w", Errorf("%s %q: use %s", keep, cell, task.Is("regression")))
	copy(cell, "reused")

	if got, want := err.Error(), `a.csv: Options.Keep "--keep": use Options.Task = "regression"`; got != want {
		t.Errorf("the library says %q, want %q", got, want)
	}
	err = fmt.Errorf("reading: %w", Rename(err, "--keep", "--group"))
	if got, want := WithFlags(err), `reading: a.csv: --group "--keep": use --task regression`; got != want {
		t.Errorf("a command says %q, want %q", got, want)
	}
	if named, ok := errors.AsType[*Error](err); !ok || !slices.Equal(named.Options(), []string{"Options.Keep", "Options.Task"}) {
		t.Errorf("the typed error is %v", named)
	}
}

func TestWrapperWithoutCause(t *testing.T) {
	if got := WithFlags(fmt.Errorf("no cause: %w", nil)); got != "no cause: %!w(<nil>)" {
		t.Errorf("got %q", got)
	}
}

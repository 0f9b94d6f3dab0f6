package parallel

import (
	"context"
	"errors"
	"testing"
)

// stalling gives one chunk, and then waits for the test to end.
type stalling struct {
	calls   int
	stalled chan struct{}
	end     <-chan struct{}
}

func (s *stalling) Next(*int) error {
	if s.calls++; s.calls > 1 {
		close(s.stalled)
		<-s.end
	}
	return nil
}

func TestMapDoesNotWaitForAStalledSource(t *testing.T) {
	echo := func() Worker[int, int] {
		return func(c *int, send func(int) error) error { return send(*c) }
	}
	for _, threads := range []int{1, 3} {
		s := &stalling{stalled: make(chan struct{}), end: t.Context().Done()}
		ctx, cancel := context.WithCancel(context.Background())
		go func() { <-s.stalled; cancel() }()
		if err := Map(ctx, s, threads, echo, func(int) error { return nil }); !errors.Is(err, context.Canceled) {
			t.Errorf("%d threads, cancelled: %v", threads, err)
		}
	}
	s := &stalling{stalled: make(chan struct{}), end: t.Context().Done()}
	full := errors.New("the disk is full")
	if err := Map(context.Background(), s, 3, echo, func(int) error { <-s.stalled; return full }); err != full {
		t.Errorf("failed output: %v", err)
	}
}

func TestBesideRunsOnceAndWithOneThreadOnlyWhenAsked(t *testing.T) {
	for _, threads := range []int{1, 2} {
		started, calls := make(chan struct{}), 0
		result := Beside(threads, func() int {
			close(started)
			calls++
			return 7
		})
		if threads > 1 {
			<-started
		} else if calls != 0 {
			t.Error("with one thread, the function ran before its result was asked for")
		}
		if first, second := result(), result(); first != 7 || second != 7 || calls != 1 {
			t.Errorf("%d threads: got %d and %d from %d calls", threads, first, second, calls)
		}
	}
}

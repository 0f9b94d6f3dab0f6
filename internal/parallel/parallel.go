// Package parallel spreads work over goroutines and keeps its order.
package parallel

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"
)

// resultsInFlight bounds the results that wait for their turn, over all workers.
const resultsInFlight = 32

// Threads returns n, or the number of usable cores if n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Source hands out its input in chunks. Next refills c, and returns io.EOF at the end.
type Source[C any] interface {
	Next(c *C) error
}

// Worker turns one chunk into any number of results, which it passes to send.
// It must stop when send returns an error.
type Worker[C, T any] func(c *C, send func(T) error) error

// turn carries one chunk's results; err is set before results is closed.
type turn[T any] struct {
	results chan T
	err     error
}

// Map reads r to its end on up to threads goroutines, each with a worker of
// its own, and calls emit with the results in input order on the caller's
// goroutine. The error it returns is the first in input order, so neither
// depends on the number of threads. Memory is bounded by the number of threads.
//
// When ctx ends or an error comes, Map waits for its workers but not for r,
// which may be stalled on a pipe. So a call of r.Next may outlast Map.
func Map[C, T any](ctx context.Context, r Source[C], threads int, newWorker func() Worker[C, T], emit func(T) error) error {
	threads = min(Threads(threads), 4*runtime.NumCPU())
	if threads == 1 {
		return mapSerial(ctx, r, newWorker(), emit)
	}
	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	defer wg.Wait()
	defer cancel()

	q := &queue[C, T]{reader: r, turns: make(chan *turn[T], 2*threads), depth: max(1, resultsInFlight/(2*threads))}
	for range threads {
		work := newWorker()
		wg.Go(func() { q.serve(ctx, work) })
	}
	for {
		var t *turn[T]
		select {
		case t = <-q.turns:
		case <-ctx.Done():
			return ctx.Err()
		}
		for result := range t.results {
			if err := emit(result); err != nil {
				return err
			}
		}
		if t.err != nil {
			return endOfInput(t.err)
		}
	}
}

// errEnd stands for the reader's io.EOF, which a worker's own cannot be taken for.
var errEnd = errors.New("end of input")

// next refills c. After an error, c may still be in use.
func next[C any](ctx context.Context, r Source[C], c *C) error {
	if err := Await(ctx, func() error { return r.Next(c) }); err != io.EOF {
		return err
	}
	return errEnd
}

// Await returns the error of fn, or that of ctx if it ends first. fn is then
// left to finish alone, so it suits a read that nothing can interrupt.
func Await(ctx context.Context, fn func() error) error {
	if ctx.Done() == nil {
		return fn()
	}
	done := make(chan error, 1)
	go func() { done <- fn() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func endOfInput(err error) error {
	if err == errEnd {
		return nil
	}
	return err
}

func mapSerial[C, T any](ctx context.Context, r Source[C], work Worker[C, T], emit func(T) error) error {
	var c C
	for ctx.Err() == nil {
		if err := next(ctx, r, &c); err != nil {
			return endOfInput(err)
		}
		if err := work(&c, emit); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// queue hands chunks to workers and lines up their turns.
type queue[C, T any] struct {
	mu     sync.Mutex
	reader Source[C]
	ended  bool
	turns  chan *turn[T]
	depth  int
}

// take reads the next chunk into c and books its turn. It returns nil when
// there is no more work.
func (q *queue[C, T]) take(ctx context.Context, c *C) *turn[T] {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.ended || ctx.Err() != nil {
		return nil
	}
	t := &turn[T]{results: make(chan T, q.depth)}
	select {
	case q.turns <- t:
	case <-ctx.Done():
		return nil
	}
	if t.err = next(ctx, q.reader, c); t.err != nil {
		q.ended = true
		close(t.results)
		return nil
	}
	return t
}

func (q *queue[C, T]) serve(ctx context.Context, work Worker[C, T]) {
	var c C
	for t := q.take(ctx, &c); t != nil; t = q.take(ctx, &c) {
		t.err = work(&c, func(result T) error {
			select {
			case t.results <- result:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		close(t.results)
	}
}

// Beside starts fn beside its caller, and returns a function that waits for its result.
// With one thread, fn runs only within that function.
func Beside[T any](threads int, fn func() T) (result func() T) {
	result = sync.OnceValue(fn)
	if Threads(threads) > 1 {
		go result()
	}
	return result
}

// Spans cuts [0, n) into spans of the given size and calls fn for each, on up
// to threads goroutines. worker, from 0, tells the goroutines apart.
func Spans(n, size, threads int, fn func(worker, lo, hi int)) {
	var taken atomic.Int64
	run := func(worker int) {
		for {
			lo := int(taken.Add(int64(size))) - size
			if lo >= n {
				return
			}
			fn(worker, lo, min(lo+size, n))
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < min(Threads(threads), (n+size-1)/size); worker++ {
		wg.Go(func() { run(worker) })
	}
	run(0)
	wg.Wait()
}

package svm

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// threadsOrAll resolves a Threads field.
func threadsOrAll(threads int) int {
	if threads > 0 {
		return threads
	}
	return runtime.GOMAXPROCS(0)
}

// forEach calls do for each task below tasks, on at most threads goroutines.
// Calls with the same worker, which is below threads, do not overlap.
func forEach(threads, tasks int, do func(worker, task int)) {
	var next atomic.Int64
	work := func(worker int) {
		for task := int(next.Add(1)) - 1; task < tasks; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < min(threads, tasks); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
}

// forRanges is forEach over the ranges of the given size that cover 0 to n.
func forRanges(threads, n, size int, do func(worker, lo, hi int)) {
	forEach(threads, (n+size-1)/size, func(worker, task int) {
		do(worker, task*size, min(n, (task+1)*size))
	})
}

// tryEach is forEach for tasks that can fail. It starts no task after one that
// has failed, and returns the error of the first in order.
func tryEach(threads, tasks int, do func(worker, task int) error) (first error) {
	var mu sync.Mutex
	var failed atomic.Int64
	failed.Store(int64(tasks))
	forEach(threads, tasks, func(worker, task int) {
		if int64(task) > failed.Load() {
			return
		}
		if err := do(worker, task); err != nil {
			mu.Lock()
			defer mu.Unlock()
			if int64(task) < failed.Load() {
				failed.Store(int64(task))
				first = err
			}
		}
	})
	return first
}

// pair runs two tasks at once, thousands of times a second. Its second goroutine
// lasts from call to call, and both poll for a while before they block: waking a
// thread would take as long as many a task, and might move it away from its cache.
type pair struct {
	tasks chan func(k int) // nil if there is one goroutine
	done  chan struct{}
}

// maxPolls takes about 0.2 ms, which is a few times what a wake-up costs.
const maxPolls = 50_000

// newPair returns a pair that uses at most the given threads, and must be stopped.
func newPair(threads int) *pair {
	p := &pair{}
	if min(threads, runtime.GOMAXPROCS(0)) < 2 {
		return p
	}
	p.tasks, p.done = make(chan func(int), 1), make(chan struct{}, 1)
	go func() {
		for do := poll(p.tasks); do != nil; do = poll(p.tasks) {
			do(1)
			p.done <- struct{}{}
		}
	}()
	return p
}

// run calls do for each k below n, which is 1 or 2.
func (p *pair) run(n int, do func(k int)) {
	if n == 1 || p.tasks == nil {
		for k := range n {
			do(k)
		}
		return
	}
	p.tasks <- do
	do(0)
	select {
	case <-p.tasks: // the second goroutine has had no core, as on a busy machine
		do(1)
	default:
		poll(p.done)
	}
}

func (p *pair) stop() {
	if p.tasks != nil {
		close(p.tasks)
	}
}

func poll[T any](c <-chan T) T {
	for range maxPolls {
		select {
		case x := <-c:
			return x
		default:
		}
	}
	return <-c
}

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

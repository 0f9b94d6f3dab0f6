package shared

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

type table [1024]int

func TestConcurrentUsersShareOneValue(t *testing.T) {
	var c Cache[int, table]
	var built atomic.Int32
	var wg sync.WaitGroup
	values := make([]*table, 64)
	for i := range values {
		wg.Go(func() {
			values[i] = c.Get(i%2, func() *table { built.Add(1); return &table{i % 2} })
			runtime.GC()
		})
	}
	wg.Wait()
	for i, v := range values {
		if v != values[i%2] || v[0] != i%2 || built.Load() != 2 {
			t.Fatalf("user %d got the value of key %d, after %d builds", i, v[0], built.Load())
		}
	}
}

func TestUnusedValuesLeaveNothingBehind(t *testing.T) {
	var c Cache[int, table]
	for key := range 100 {
		c.Get(key, func() *table { return new(table) })
	}
	left := -1
	for round := 0; round < 1000 && left != 0; round++ { // cleanups run on another goroutine
		runtime.GC()
		left = 0
		c.slots.Range(func(_, _ any) bool { left++; return true })
	}
	if v := c.Get(0, func() *table { return &table{7} }); left != 0 || v[0] != 7 {
		t.Errorf("%d slots are left, and key 0 gives %d", left, v[0])
	}
}

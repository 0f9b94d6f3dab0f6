// Package shared lets all users of a large immutable value, such as the tables
// of a hash function, use one copy of it.
package shared

import (
	"runtime"
	"sync"
	"weak"
)

// Cache holds a value for each key for as long as anyone else holds it, so it
// never keeps memory alive. The zero Cache is empty and safe for concurrent use.
type Cache[K comparable, V any] struct {
	slots sync.Map // from K to *slot[V]
}

// slot has a lock of its own, so that building one value delays no other key.
type slot[V any] struct {
	mu      sync.Mutex
	value   weak.Pointer[V]
	removed bool // from the map; whoever finds this set must look again
}

// Get returns the value for key, and calls build if there is none. The caller
// must keep the returned pointer itself, not only what the value points to.
func (c *Cache[K, V]) Get(key K, build func() *V) *V {
	for {
		found, ok := c.slots.Load(key)
		if !ok {
			found, _ = c.slots.LoadOrStore(key, new(slot[V]))
		}
		if value := c.fill(key, found.(*slot[V]), build); value != nil {
			return value
		}
	}
}

func (c *Cache[K, V]) fill(key K, s *slot[V], build func() *V) *V {
	s.mu.Lock()
	defer s.mu.Unlock()
	value := s.value.Value()
	if value == nil && !s.removed {
		value = build()
		s.value = weak.Make(value)
		runtime.AddCleanup(value, func(s *slot[V]) { c.remove(key, s) }, s)
	}
	return value
}

// remove drops a slot whose value was collected, unless it has been filled again.
func (c *Cache[K, V]) remove(key K, s *slot[V]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.value.Value() == nil {
		s.removed = true
		c.slots.CompareAndDelete(key, s)
	}
}

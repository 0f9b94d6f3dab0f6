package keymix

import "slices"

const (
	// memoBits gives 512 KiB of entries, which fit a second-level cache.
	memoBits = 15
	// trialKeys is the number of keys over which a memo's success is judged. It is
	// also how many must come before the entries are worth allocating.
	trialKeys = 1 << 16
	// A look-up that fails adds about a third to the cost of a hash, so a memo that
	// finds fewer than a third of the keys rests for restKeys, and then tries again.
	leastFound = trialKeys / 3
	restKeys   = 32 * trialKeys
	// A memo that has filled up takes in the keys of one call in rememberEvery.
	rememberEvery = 8
)

type memoEntry struct{ key, hash uint64 }

// Memo remembers the hashes of recent keys. Words and cells repeat so often that
// one look-up here mostly replaces the twelve of mixed tabulation. Keys should be
// uniform in their top bits; others cost time only. It is not safe for concurrent use.
type Memo struct {
	hash    func(dst, keys []uint64)
	entries *[1 << memoBits]memoEntry // direct-mapped, by the key's top bits

	resting           int // keys that are still to be hashed without a look-up
	tried, found      int
	calls, remembered int
	hashes            []uint64
	fresh             []uint64
}

// NewMemo returns a memo for the function that sets each dst[i] to the hash of keys[i].
func NewMemo(hash func(dst, keys []uint64)) *Memo { return &Memo{hash: hash, resting: trialKeys} }

// Hash returns the hashes of keys, in any order. fresh is the keys that it had to
// hash: any other was among the fresh ones of an earlier call. Both slices are
// valid until the next call.
func (m *Memo) Hash(keys []uint64) (hashes, fresh []uint64) {
	n := len(keys)
	m.hashes = slices.Grow(m.hashes[:0], n)[:n]
	if m.resting > 0 {
		m.resting -= n
		m.hash(m.hashes, keys)
		return m.hashes, keys
	}
	if m.entries == nil {
		m.entries = new([1 << memoBits]memoEntry)
		m.entries[0].key = 1 << 63 // so that no entry starts with a key that belongs there
	}
	m.fresh = slices.Grow(m.fresh[:0], n)[:n]
	found := recall(m.hashes, m.fresh, keys, m.entries)
	fresh, made := m.fresh[:n-found], m.hashes[found:]
	m.hash(made, fresh)
	// Frequent keys soon have their entries, and most others will not come again.
	if m.calls++; m.remembered < 4*len(m.entries) || m.calls%rememberEvery == 0 {
		remember(m.entries, fresh, made)
		m.remembered += len(fresh)
	}
	if m.tried, m.found = m.tried+n, m.found+found; m.tried >= trialKeys {
		if m.found < leastFound {
			m.resting = restKeys
		}
		m.tried, m.found = 0, 0
	}
	return m.hashes, fresh
}

func remember(entries *[1 << memoBits]memoEntry, keys, hashes []uint64) {
	_, hashes = entries[0], hashes[:len(keys)]
	for i, key := range keys {
		entries[key>>(64-memoBits)] = memoEntry{key, hashes[i]}
	}
}

// recallGo writes the hashes that entries has to hashes and the other keys to
// missed, and returns the number of the former. Both are as long as keys, and the
// rest of them is overwritten too.
func recallGo(hashes, missed, keys []uint64, entries *[1 << memoBits]memoEntry) (found int) {
	_, hashes, missed = entries[0], hashes[:len(keys)], missed[:len(keys)]
	// In one pass, every store's address would wait for a look-up that misses the cache.
	for i, key := range keys {
		e := entries[key>>(64-memoBits)]
		missed[i], hashes[i] = e.key, e.hash
	}
	for i, key := range keys {
		held := missed[i]
		if hashes[found], missed[i-found] = hashes[i], key; held == key {
			found++
		}
	}
	return found
}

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
	waiting *[1 << memoBits]uint8     // for each entry, the low bits of the last key that missed it

	resting           int // keys that are still to be hashed without a look-up
	tried, found      int
	calls, remembered int

	hashes      []uint64
	missed      []int32  // positions among the keys
	fresh, made []uint64 // the keys there, and their hashes
}

// NewMemo returns a memo for the function that sets each dst[i] to the hash of keys[i].
func NewMemo(hash func(dst, keys []uint64)) *Memo { return &Memo{hash: hash, resting: trialKeys} }

// Hash returns the hash of each of keys. fresh is the keys that it had to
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
		m.waiting = new([1 << memoBits]uint8)
		m.entries[0].key = 1 << 63 // so that no entry starts with a key that belongs there
	}
	m.missed = slices.Grow(m.missed[:0], n)[:n]
	missed := m.missed[:recall(m.hashes, m.missed, keys, m.entries)]
	m.fresh, m.made = slices.Grow(m.fresh[:0], n), slices.Grow(m.made[:0], n)
	fresh, made := m.fresh[:len(missed)], m.made[:len(missed)]
	for i, position := range missed {
		fresh[i] = keys[position]
	}
	m.hash(made, fresh)
	hashes = m.hashes
	for i, position := range missed {
		hashes[position] = made[i]
	}
	// Frequent keys soon have their entries, and most others will not come again.
	m.calls++
	if m.remembered < 4*len(m.entries) || m.calls%rememberEvery == 0 {
		m.remember(fresh, made)
		m.remembered += len(fresh)
	}
	m.tried += n
	m.found += n - len(missed)
	if m.tried >= trialKeys {
		if m.found < leastFound {
			m.resting = restKeys
		}
		m.tried, m.found = 0, 0
	}
	return m.hashes, fresh
}

// remember gives an entry to each key that misses it twice running. Otherwise the many
// keys that come once would displace all but the commonest.
func (m *Memo) remember(keys, hashes []uint64) {
	entries, waiting := m.entries, m.waiting
	for i, key := range keys {
		at := key >> (64 - memoBits)
		if waiting[at] == uint8(key) {
			entries[at] = memoEntry{key, hashes[i]}
		}
		waiting[at] = uint8(key)
	}
}

// recallGo looks up the keys from position first on. It sets the hash of each that entries
// has, writes the positions of the others to missed, and returns their number. Their
// hashes are overwritten too, as is a place in missed for every key.
func recallGo(hashes []uint64, missed []int32, keys []uint64, entries *[1 << memoBits]memoEntry, first int) (count int) {
	_ = entries[0]
	flags := missed[:len(keys)-first]
	// In one pass, every store's address would wait for a look-up that misses the cache.
	for i, key := range keys[first:] {
		e := entries[key>>(64-memoBits)]
		var flag int32
		if e.key != key {
			flag = 1
		}
		hashes[first+i], flags[i] = e.hash, flag
	}
	for i, flag := range flags {
		missed[count] = int32(first + i)
		count += int(flag)
	}
	return count
}

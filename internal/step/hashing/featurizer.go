package hashing

import (
	"sync"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

// Featurizer turns raw rows into features under one set of settings. It is safe
// for concurrent use, and once warm its Append methods do not allocate.
//
// A row must have one field for each column of the settings' schema, as the
// rows of a reader opened with that schema do. A sparse entry that is
// NaN or infinite is an error.
type Featurizer struct {
	settings    spec.Settings
	family      *oneperm.Family
	salts       []salts
	alphabets   []*alphabet           // by column, for sequence columns
	columnBins  []*spec.Bins          // by column, for numbers and times
	bins        map[uint64]*spec.Bins // by the base key of a sparse entry
	weights     []int                 // by column, how often its own keys count; nil for once
	allColumns  []int
	repeatSalt  uint64
	frequencies map[int]hashTable // by the position of their view
	grids       *gridIndex        // nil without grids
	plain       *plainCells       // nil if cells are repeated or paired
	sparse      bool              // whether any column is
	workers     sync.Pool
	spare       sync.Pool // see Spare
}

// New returns a Featurizer for s, whose slices must not change afterwards.
func New(s spec.Settings) (*Featurizer, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	family, err := oneperm.New(oneperm.Config{K: s.K, Seed: s.Seed, Empty: s.Empty})
	if err != nil {
		return nil, err
	}
	columns := s.Schema.Columns
	f := &Featurizer{settings: s, family: family, salts: columnSalts(&s), alphabets: make([]*alphabet, len(columns))}
	f.repeatSalt = newSalts(s.Seed, "\x00repeats").value // no column has this name
	f.weights = cellWeights(&f.settings)
	f.frequencies = newFrequencies(&f.settings)
	for i, c := range columns {
		f.allColumns = append(f.allColumns, i)
		if c.Kind == raw.Sequence {
			f.alphabets[i] = newAlphabet(f.salts[i].char, s.Canonical, s.KeepCase)
		}
	}
	f.columnBins, f.bins = make([]*spec.Bins, len(columns)), map[uint64]*spec.Bins{}
	for i, b := range s.Bins {
		if columns[b.Column].Kind == raw.Sparse {
			f.bins[f.salts[b.Column].entry([]byte(b.Name), b.Index)] = &s.Bins[i]
		} else {
			f.columnBins[b.Column] = &s.Bins[i]
		}
	}
	f.grids = newGridIndex(f)
	f.plain, f.sparse = newPlainCells(f), s.Schema.Has(raw.Sparse)
	f.workers.New = func() any { return f.NewWorker(nil) }
	return f, nil
}

// Settings returns the settings that f was made with, which must not be changed.
func (f *Featurizer) Settings() *spec.Settings { return &f.settings }

// Worker is the scratch space of one goroutine.
type Worker struct {
	keyer
	sketch  *oneperm.Sketch
	hash    *tabhash.Mixed      // the sketch's own
	memo    *keymix.Memo        // of hash
	observe func(keys []uint64) // if set, sees every key at least once

	block       *cell.Block
	blockHasher *blockHasher // nil if the rows of a block are taken one by one
	row         raw.Row      // of the block
}

// NewWorker returns a worker of its own to a caller with many rows. If observe
// is not nil, it sees every key of those rows at least once.
func (f *Featurizer) NewWorker(observe func(keys []uint64)) *Worker {
	w := &Worker{keyer: keyer{Featurizer: f}, sketch: f.family.NewSketch(), observe: observe}
	w.hash, _ = tabhash.NewMixed(f.settings.Seed, f.family.Config().Hash) // the family's, so it is valid and already built
	w.memo, w.drain = keymix.NewMemo(w.hash.HashBatch), w.addKeys
	return w
}

// addKeys takes the keys of a long row, most of which a full sketch rejects unhashed.
func (w *Worker) addKeys(keys []uint64) {
	w.sketch.Add(keys...)
	if w.observe != nil {
		w.observe(keys)
	}
}

// AppendColumns appends the features of a row that has passed [CheckFields].
func (w *Worker) AppendColumns(dst []int32, row *raw.Row) []int32 {
	w.sketch.Reset()
	w.keys = w.keys[:0]
	w.addRow(row)
	hashes, fresh := w.memo.Hash(w.keys)
	w.sketch.AddHashes(hashes...)
	if w.observe != nil {
		w.observe(fresh)
	}
	return w.sketch.AppendBins(dst, w.settings.B)
}

func (f *Featurizer) check(row *raw.Row) error {
	if !f.sparse && len(row.Fields) == len(f.salts) {
		return nil
	}
	return CheckFields(row, f.settings.Schema.Columns)
}

// AppendColumns appends the row's features to dst: the ascending numbers of
// the columns that are 1.
func (f *Featurizer) AppendColumns(dst []int32, row *raw.Row) ([]int32, error) {
	if err := f.check(row); err != nil {
		return dst, err
	}
	w := f.workers.Get().(*Worker)
	defer f.workers.Put(w)
	return w.AppendColumns(dst, row), nil
}

// AppendKeys appends the row's keys to dst: the set that its features are a
// sketch of, in no fixed order and with repeats.
func (f *Featurizer) AppendKeys(dst []uint64, row *raw.Row) ([]uint64, error) {
	if err := f.check(row); err != nil {
		return dst, err
	}
	w := f.workers.Get().(*Worker)
	defer f.workers.Put(w)
	own, drain := w.keys, w.drain
	w.keys, w.drain = dst, nil
	w.addRow(row)
	dst = w.keys
	w.keys, w.drain = own, drain
	return dst, nil
}

// Trace returns the row's features and, for each, the token whose key won its bin.
func (f *Featurizer) Trace(row *raw.Row) ([]int32, []spec.Token, error) {
	if err := f.check(row); err != nil {
		return nil, nil, err
	}
	w := f.workers.Get().(*Worker)
	defer f.workers.Put(w)
	drain := w.drain
	w.naming, w.drain = true, nil
	columns := w.AppendColumns(nil, row)
	tokens := make([]spec.Token, len(columns))
	for i, position := range w.sketch.Winners(nil, w.keys) {
		tokens[i] = w.names[position]
	}
	w.naming, w.names, w.drain = false, nil, drain
	return columns, tokens, nil
}

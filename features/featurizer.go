package features

import (
	"sync"

	"github.com/minfeat/minfeat/bbit"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

// Featurizer turns raw rows into features under one set of settings. It is safe
// for concurrent use, and once warm its Append methods do not allocate.
//
// A row must have one field for each column of the settings' schema, as the
// rows of a [datasets.Reader] opened with that schema do. A sparse entry that is
// NaN or infinite is an error.
type Featurizer struct {
	settings   Settings
	family     *oneperm.Family
	salts      []salts
	alphabets  []*alphabet      // by column, for sequence columns
	columnBins []*Bins          // by column, for numbers and times
	bins       map[uint64]*Bins // by the base key of a sparse entry
	grids      *gridIndex       // nil without grids
	plain      *plainCells      // nil if cells are repeated or paired
	sparse     bool             // whether any column is
	workers    sync.Pool
}

// New returns a Featurizer for s, whose slices must not change afterwards.
func New(s Settings) (*Featurizer, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	family, err := oneperm.New(s.sketch())
	if err != nil {
		return nil, err
	}
	columns := s.Schema.Columns
	f := &Featurizer{settings: s, family: family, salts: s.columnSalts(), alphabets: make([]*alphabet, len(columns))}
	for i, c := range columns {
		if c.Kind == datasets.Sequence {
			f.alphabets[i] = newAlphabet(f.salts[i].char, s.Canonical, s.KeepCase)
		}
	}
	f.columnBins, f.bins = make([]*Bins, len(columns)), map[uint64]*Bins{}
	for i, b := range s.Bins {
		if columns[b.Column].Kind == datasets.Sparse {
			f.bins[f.salts[b.Column].entry([]byte(b.Name), b.Index)] = &s.Bins[i]
		} else {
			f.columnBins[b.Column] = &s.Bins[i]
		}
	}
	f.grids = newGridIndex(&f.settings, f.salts)
	f.plain, f.sparse = newPlainCells(f), s.has(datasets.Sparse)
	f.workers.New = func() any { return f.newWorker() }
	return f, nil
}

// Settings returns the settings that f was made with.
func (f *Featurizer) Settings() Settings { return f.settings }

// worker is the scratch space of one goroutine.
type worker struct {
	keyer
	sketch  *oneperm.Sketch
	memo    *keymix.Memo        // of the sketch's own hash function
	observe func(keys []uint64) // if set, sees every key at least once
}

func (f *Featurizer) newWorker() *worker {
	w := &worker{keyer: keyer{Featurizer: f}, sketch: f.family.NewSketch()}
	hash, _ := tabhash.NewMixed(f.settings.Seed, f.family.Config().Hash) // the family's, so it is valid and already built
	w.memo, w.drain = keymix.NewMemo(hash.HashBatch), w.addKeys
	return w
}

// addKeys takes the keys of a long row, most of which a full sketch rejects unhashed.
func (w *worker) addKeys(keys []uint64) {
	w.sketch.Add(keys...)
	if w.observe != nil {
		w.observe(keys)
	}
}

func (w *worker) appendColumns(dst []int32, row *datasets.Row) []int32 {
	w.sketch.Reset()
	w.keys = w.keys[:0]
	w.addRow(row)
	hashes, fresh := w.memo.Hash(w.keys)
	w.sketch.AddHashes(hashes...)
	if w.observe != nil {
		w.observe(fresh)
	}
	return bbit.AppendColumns(dst, w.sketch, w.settings.B)
}

func (f *Featurizer) check(row *datasets.Row) error {
	if !f.sparse && len(row.Fields) == len(f.salts) {
		return nil
	}
	return checkFields(row, f.settings.Schema.Columns)
}

// AppendColumns appends the row's features to dst: the ascending numbers of
// the columns that are 1.
func (f *Featurizer) AppendColumns(dst []int32, row *datasets.Row) ([]int32, error) {
	if err := f.check(row); err != nil {
		return dst, err
	}
	w := f.workers.Get().(*worker)
	defer f.workers.Put(w)
	return w.appendColumns(dst, row), nil
}

// AppendKeys appends the row's keys to dst: the set that its features are a
// sketch of, in no fixed order and with repeats.
func (f *Featurizer) AppendKeys(dst []uint64, row *datasets.Row) ([]uint64, error) {
	if err := f.check(row); err != nil {
		return dst, err
	}
	w := f.workers.Get().(*worker)
	defer f.workers.Put(w)
	own, drain := w.keys, w.drain
	w.keys, w.drain = dst, nil
	w.addRow(row)
	dst = w.keys
	w.keys, w.drain = own, drain
	return dst, nil
}

// Token is the part of a raw row that a key stands for.
type Token struct {
	// Column names the raw column. It is empty for a grid's cell, and for a pair or triple.
	Column string `json:"column,omitempty"`
	// Text is the normalised n-gram, the k-mer, the value of the cell, or a grid's
	// cell in words, such as "age 30 to 45 and job=admin".
	Text string `json:"text"`
	// Fragment marks a character n-gram, which may start or end with a space.
	Fragment bool `json:"fragment,omitempty"`
}

// Trace returns the row's features and, for each, the token whose key won its bin.
func (f *Featurizer) Trace(row *datasets.Row) ([]int32, []Token, error) {
	if err := f.check(row); err != nil {
		return nil, nil, err
	}
	w := f.workers.Get().(*worker)
	defer f.workers.Put(w)
	drain := w.drain
	w.naming, w.drain = true, nil
	columns := w.appendColumns(nil, row)
	tokens := make([]Token, len(columns))
	for i, position := range w.sketch.Winners(nil, w.keys) {
		tokens[i] = w.names[position]
	}
	w.naming, w.names, w.drain = false, nil, drain
	return columns, tokens, nil
}

package svm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/svm/scoring"
)

// Source is a training set that is read again and again, a block at a time and
// in any order. Rows are numbered through the blocks in turn. Blocks of about
// a megabyte work best: the more of them fit in memory, the better they mix.
type Source interface {
	// BlockRows returns the number of rows in each block.
	BlockRows() []int
	// NewReader returns a reader. Several are used at once.
	NewReader() BlockReader
}

// BlockReader reads the blocks of a Source.
type BlockReader interface {
	// Read returns a block's rows and labels, as in Problem, and the same
	// ones every time. They need to stay valid only until the next call.
	Read(block int) (rows, labels [][]int32, err error)
}

// StreamProblem is a training set that need not fit in memory.
type StreamProblem struct {
	Source Source
	// These are as in Problem.
	Columns     int
	ColumnScale []float32
	Classes     int
	Threads     int
	UnitRows    bool
	// Targets, as in Problem, has a number for each row of the Source, whose
	// labels are then ignored and may be nil. Memory does not cover it.
	Targets []float64
	// Memory is the most bytes that the Solver and the Source's readers hold
	// at once. It does not cover a Result, which is built when the rows have
	// been let go, but whose Weights can be larger if there are many classes.
	Memory int64
	// MaxWeights, if not 0, bounds the weights of several classes. Each class then
	// keeps its largest, which take 8 bytes each beside Memory during a solve.
	MaxWeights int
}

// NewStream is New for rows that stay in a Source. It reads the source twice,
// and Solve reads it once for each pass over each group of up to 16 classes.
// The optimum is the same as in memory. If p.Memory is too small for the
// weights and a few blocks, the error is a *MemoryError.
func NewStream(ctx context.Context, p StreamProblem) (*Solver, error) {
	p.Classes = outputs(p.Classes, p.Targets)
	if err := cmp.Or(scoring.CheckShape(p.Columns, p.Classes), checkFactors("ColumnScale", p.ColumnScale, p.Columns)); err != nil {
		return nil, err
	}
	s := &stream{StreamProblem: p, columnMap: columnMap{columns: p.Columns, scale: p.ColumnScale}}
	for _, n := range p.Source.BlockRows() {
		if n < 0 || n > maxRows-s.rows {
			return nil, fmt.Errorf("svm: block %d has %d rows after %d; there may be 0 to %d in all", len(s.blocks), n, s.rows, maxRows)
		}
		s.blocks = append(s.blocks, block{first: s.rows, rows: n})
		s.rows += n
	}
	if err := checkTargets(p.Targets, s.rows, p.Classes); err != nil {
		return nil, err
	}
	if need := s.indexBytes(); need > p.Memory {
		// The columns in use are not known yet, so this allows for all of them.
		return nil, &MemoryError{Need: s.leastMemory(p.Columns, usualBlock), Have: p.Memory}
	}
	for range min(threadsOrAll(p.Threads), maxReaders) {
		s.readers = append(s.readers, &reader{BlockReader: p.Source.NewReader()})
	}
	if err := s.count(ctx); err != nil {
		return nil, err
	}
	if err := s.makePlan(); err != nil {
		return nil, err
	}
	overlap, err := s.measure(ctx)
	if err != nil {
		return nil, err
	}
	groups := newGroups(p.Classes, s.plan.lanes)
	return &Solver{
		store: s, columns: &s.columnMap, rows: s.rows, classes: p.Classes, shards: 1, maxWeights: min(p.MaxWeights, scoring.MaxWeights),
		shape:      shape{overlap: overlap, rarity: 1}, // the plan has no room for a centre
		regression: p.Targets != nil, groups: groups, maxWorkers: 1, keepDuals: s.plan.keepDuals, keepTables: len(groups) == 1,
	}, nil
}

// stream is the store of a Source.
type stream struct {
	StreamProblem
	columnMap
	plan    plan
	rows    int
	blocks  []block
	gains   []float32 // the sum of each row's
	readers []*reader
}

// block is what is known of a block of the source without reading it.
type block struct {
	first, rows int
	entries     int
	// resident are the rows that stay in memory. The others take words.
	resident []residentRow
	words    int
}

type residentRow struct {
	cells  rowops.Row
	labels []int32
	row    int
}

// reader is the scratch of one goroutine.
type reader struct {
	BlockReader
	translator
	noLabels [][]int32 // for a regression
}

// read reads block b, and checks its size.
func (s *stream) read(ctx context.Context, r *reader, b int) (rows, labels [][]int32, err error) {
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	rows, labels, err = r.Read(b)
	if s.Targets != nil {
		r.noLabels = slices.Grow(r.noLabels[:0], len(rows))[:len(rows)]
		labels = r.noLabels
	}
	if want := s.blocks[b].rows; err == nil && (len(rows) != want || len(labels) != want) {
		err = fmt.Errorf("svm: block %d has %d rows and %d label lists, not %d", b, len(rows), len(labels), want)
	}
	return rows, labels, err
}

// scan calls do for every block, on all readers at once.
func (s *stream) scan(ctx context.Context, do func(r *reader, b int, rows, labels [][]int32) error) error {
	return tryEach(len(s.readers), len(s.blocks), func(worker, b int) error {
		rows, labels, err := s.read(ctx, s.readers[worker], b)
		if err != nil {
			return err
		}
		return do(s.readers[worker], b, rows, labels)
	})
}

// count checks the rows and gives the columns their cells.
func (s *stream) count(ctx context.Context) error {
	counts := pages.Make[uint8](s.Columns)
	var mu sync.Mutex
	err := s.scan(ctx, func(_ *reader, b int, rows, labels [][]int32) error {
		mu.Lock()
		defer mu.Unlock()
		for k, row := range rows {
			i := s.blocks[b].first + k
			if !rowops.Tally(counts, row) {
				return checkRow(i, row, s.Columns)
			}
			if err := checkLabels(i, labels[k], s.Classes); err != nil {
				return err
			}
		}
		s.blocks[b].entries = countEntries(rows)
		return nil
	})
	if err == nil {
		s.order(counts, 1, 0, len(s.readers))
	}
	return err
}

// overlapBlocks is about how many blocks the mean inner product is taken from.
const overlapBlocks = 8

// measure finds the length of each row and the space that each block takes,
// and keeps the resident rows. It returns the mean inner product of two rows.
func (s *stream) measure(ctx context.Context) (overlap float64, err error) {
	s.gains = make([]float32, s.rows)
	for _, r := range s.readers {
		r.translator = translator{columnMap: &s.columnMap, hotLimit: hotCells(s.plan.lanes)}
	}
	every := len(s.blocks)/overlapBlocks + 1
	overlaps := make([]float64, (len(s.blocks)+every-1)/every)
	err = s.scan(ctx, func(r *reader, b int, rows, labels [][]int32) error {
		if err := s.measureBlock(r, b, rows, labels); err != nil || b%every != 0 {
			return err
		}
		overlaps[b/every] = s.overlap(len(rows), func(k int) ([]int32, float32) {
			return rows[k], s.example(s.blocks[b].first+k, rowops.Row{}).scale
		})
		return nil
	})
	for _, o := range overlaps {
		overlap += o / float64(len(overlaps))
	}
	return overlap, err
}

func (s *stream) measureBlock(r *reader, b int, rows, labels [][]int32) error {
	block := &s.blocks[b]
	var space []int32
	for k, row := range rows {
		if !r.split(row, rows[min(k+1, len(rows)-1)]) {
			return errChanged(b)
		}
		i, words := block.first+k, rowops.Words(len(r.hot), len(r.cold))
		space = slices.Grow(space[:0], words)[:words]
		cells, _ := rowops.Pack(space, r.hot, r.cold)
		s.gains[i] = rowops.Gather32(s.gain, cells)
		if err := checkNorm(i, s.gains[i]); err != nil {
			return err
		}
		if s.plan.isResident(i) {
			cells, _ = rowops.Pack(make([]int32, words), r.hot, r.cold)
			block.resident = append(block.resident, residentRow{cells, slices.Clone(labels[k]), i})
		} else {
			block.words += words
		}
	}
	return nil
}

func errChanged(block int) error {
	return fmt.Errorf("svm: block %d has changed since it was first read", block)
}

// example returns row i without its cost and labels.
func (s *stream) example(i int, cells rowops.Row) example {
	e := example{cells: cells, row: int32(i), scale: 1, norm: s.gains[i]}
	if s.UnitRows {
		e.normalize()
	}
	return e
}

func (s *stream) sizes(opt *Options) (sizes rowSizes) {
	for i := range s.rows {
		sizes.add(s.example(i, rowops.Row{}).norm, opt.cost(i))
	}
	return sizes
}

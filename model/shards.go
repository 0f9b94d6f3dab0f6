package model

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// shards is a training set that stays in feature files. It keeps four bytes for
// each row, and eight more each for weights and for the labels of a regression.
type shards struct {
	settings features.Settings
	batches  []shardBatch

	// Rows with the same labels are of one kind.
	labels, unknown [][]string // by kind
	sizes           []int      // by kind, the rows that are trained on

	kinds      []int32   // by row: its kind, or one of the constants below
	weights    []float64 // by row; nil for ones
	values     []float64 // by row, for a regression, whose rows are all of one kind
	counts     []int32   // by column, the rows trained on that have it
	entries    int64
	unlabelled int
}

// What shards.kinds has for a row that is not trained on.
const (
	kindUnlabelled = -1
	kindHeldOut    = -2
)

// shardBatch is a batch of a file, whose rows are first to first+rows of all.
type shardBatch struct {
	file               *featurefile.Reader
	index, first, rows int
}

// scanThreads limits the batches that are read at once.
const scanThreads = 3

// listShards lists the batches of files without reading them.
func listShards(files []*featurefile.Reader) (s *shards, rows int, err error) {
	if len(files) == 0 {
		return nil, 0, errors.New("there are no files to train on")
	}
	s = &shards{settings: files[0].Settings()}
	for k, file := range files {
		settings, sizes := file.Settings(), file.BatchRows()
		if err := settings.Diff(s.settings); err != nil {
			return nil, 0, fmt.Errorf("file %d does not match the first: %w; featurize it with --like", k+1, err)
		}
		if isRegression(settings.Schema) != isRegression(s.settings.Schema) {
			return nil, 0, fmt.Errorf("file %d does not match the first: one has classes and one has quantities; featurize it with --like", k+1)
		}
		if sizes == nil {
			_, err := file.ReadBatch(0, new(featurefile.Buffer)) // it says why not
			return nil, 0, err
		}
		s.settings.Schema.MultiLabel = s.settings.Schema.MultiLabel || settings.Schema.MultiLabel
		for index, n := range sizes {
			s.batches = append(s.batches, shardBatch{file, index, rows, n})
			rows += n
		}
	}
	return s, rows, nil
}

// scan reads every batch and calls do for it with the position of its first
// row. The calls do not overlap, and are in order if threads is 1.
func (s *shards) scan(ctx context.Context, threads int, do func(b *features.Batch, first int) error) error {
	var (
		mu      sync.Mutex
		buffers [scanThreads]featurefile.Buffer
	)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	parallel.Spans(len(s.batches), 1, min(parallel.Threads(threads), scanThreads), func(worker, k, _ int) {
		if ctx.Err() != nil {
			return
		}
		b, err := s.batches[k].file.ReadBatch(s.batches[k].index, &buffers[worker])
		if err == nil {
			mu.Lock()
			defer mu.Unlock()
			err = do(b, s.batches[k].first)
		}
		if err != nil {
			stop(err)
		}
	})
	return context.Cause(ctx)
}

// read learns the kind and weight of each of the rows, and counts the columns.
func (s *shards) read(ctx context.Context, rows int, opt Options) error {
	s.kinds, s.counts = make([]int32, rows), make([]int32, s.settings.Columns())
	kinds, classes := map[string]int32{}, map[string]bool{}
	if isRegression(s.settings.Schema) {
		s.values = make([]float64, rows)
	}
	var key []byte
	return s.scan(ctx, opt.Threads, func(b *features.Batch, first int) error {
		for i, row := range b.Rows {
			weight, err := trainingWeight(b, i, first+i)
			if err != nil {
				return err
			}
			if weight == 0 {
				s.kinds[first+i] = kindUnlabelled
				s.unlabelled++
				continue
			}
			_, unknown := b.Lacks(i)
			if s.values == nil {
				key = appendKey(append(appendKey(key[:0], b.Labels[i]), '?'), unknown)
			} else if s.values[first+i], err = quantity(b.Labels[i], first+i); err != nil {
				return err
			}
			kind, known := kinds[string(key)]
			if !known {
				kind = s.addKind(b.Labels[i], unknown, classes)
				kinds[string(key)] = kind
			}
			s.addRow(first+i, kind, weight, row)
		}
		if len(classes) > opt.Limits.core().WithDefaults().Classes { // stop before ids fill the memory
			return opt.Limits.checkClasses(len(classes), rows, s.entries, len(s.counts), true)
		}
		return nil
	})
}

// appendKey appends bytes that differ for different lists of labels.
func appendKey(key []byte, labels []string) []byte {
	for _, label := range labels {
		key = append(append(strconv.AppendInt(key, int64(len(label)), 10), ':'), label...)
	}
	return key
}

func (s *shards) addKind(labels, unknown []string, classes map[string]bool) int32 {
	labels = slices.Clone(labels)
	for k, label := range labels {
		labels[k] = strings.Clone(label) // or it would keep its batch's labels alive
		classes[labels[k]] = true
	}
	unknown = slices.Clone(unknown)
	for k, label := range unknown {
		unknown[k] = strings.Clone(label)
	}
	s.labels, s.unknown, s.sizes = append(s.labels, labels), append(s.unknown, unknown), append(s.sizes, 0)
	return int32(len(s.labels) - 1)
}

func (s *shards) addRow(position int, kind int32, weight float64, row []int32) {
	s.kinds[position] = kind
	s.sizes[kind]++
	if weight != 1 && s.weights == nil {
		s.weights = slices.Repeat([]float64{1}, len(s.kinds))
	}
	if s.weights != nil {
		s.weights[position] = weight
	}
	s.entries += int64(len(row))
	countColumns(s.counts, row)
}

// task drops the kinds that have no rows left, and returns a task whose classes
// and weights are by kind.
func (s *shards) task(limits Limits) (*task, error) {
	renumbered, kept := make([]int32, len(s.sizes)), 0
	for kind, size := range s.sizes {
		if size > 0 {
			renumbered[kind], s.labels[kept], s.unknown[kept], s.sizes[kept] = int32(kept), s.labels[kind], s.unknown[kind], size
			kept++
		}
	}
	s.labels, s.unknown, s.sizes = s.labels[:kept], s.unknown[:kept], s.sizes[:kept]
	for i, kind := range s.kinds {
		if kind >= 0 {
			s.kinds[i] = renumbered[kind]
		}
	}
	t := &task{unlabelled: s.unlabelled, weights: slices.Repeat([]float64{1}, kept)}
	if s.values != nil && kept > 0 {
		return t, s.quantify(t)
	}
	return t, t.classify(s.labels, s.unknown, func(kind int) int { return s.sizes[kind] }, s.entries, s.settings, limits)
}

// quantify makes t the regression on the rows that are trained on.
func (s *shards) quantify(t *task) (err error) {
	t.size, t.counts, t.classes = s.sizes[0], slices.Clone(s.sizes), [][]int32{{0}}
	t.values = s.trainedOn(s.values)
	t.units, err = standardise(t.values, s.trainedOn(s.weights))
	return err
}

// trainedOn returns the members of byRow, which may be nil, that belong to rows that are trained on.
func (s *shards) trainedOn(byRow []float64) (kept []float64) {
	kept = slices.Grow(kept, len(byRow))
	for position, v := range byRow {
		if s.kinds[position] >= 0 {
			kept = append(kept, v)
		}
	}
	return kept
}

// shardSource shows the solver the rows of shards that are trained on.
type shardSource struct {
	*shards
	targets [][]int32 // by kind
}

func (s shardSource) BlockRows() []int {
	sizes := make([]int, len(s.batches))
	for k, b := range s.batches {
		for _, kind := range s.kinds[b.first:][:b.rows] {
			if kind >= 0 {
				sizes[k]++
			}
		}
	}
	return sizes
}

func (s shardSource) NewReader() svm.BlockReader { return &shardReader{shardSource: s} }

type shardReader struct {
	shardSource
	buffer        featurefile.Buffer
	rows, classes [][]int32
}

func (r *shardReader) Read(block int) (rows, labels [][]int32, err error) {
	at := r.batches[block]
	b, err := at.file.ReadBatch(at.index, &r.buffer)
	if err != nil {
		return nil, nil, err
	}
	r.rows, r.classes = r.rows[:0], r.classes[:0]
	for i, kind := range r.kinds[at.first:][:at.rows] {
		if kind >= 0 {
			if r.rows = append(r.rows, b.Rows[i]); r.targets != nil {
				r.classes = append(r.classes, calibrate.Positives(r.targets[kind]))
			}
		}
	}
	return r.rows, r.classes, nil
}

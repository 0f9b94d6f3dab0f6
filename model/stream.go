package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

const (
	// plannedShare is the part of the memory that a fit from files plans with.
	// The rest is for garbage and for the program itself.
	plannedShare = 0.75
	// maxCalibrationScores bounds the rows times the outputs that calibration
	// holds out of large files.
	maxCalibrationScores = 50_000
)

// FitFiles is [Fit] for feature files that need not fit in memory. The files
// are one data set. They must have the same settings and be regular files as
// featurize wrote them, since they are read many times and in any order.
//
// The fit holds at most about memory bytes: some 20 for each row and 20 for each
// column, and the rest for rows on their way through. If that is too little, the
// error says how much would do. A model of many classes keeps as many of its
// largest weights as fit. To hold a whole process
// to the same figure, give it to [runtime/debug.SetMemoryLimit] as well.
//
// The optimum is that of Fit. Options.Tune and the NaiveBayes weighting need
// the rows in memory, and are refused.
func FitFiles(ctx context.Context, files []*featurefile.Reader, memory int64, opt Options) (*Model, error) {
	s, err := readShards(ctx, files, memory, opt)
	if err != nil {
		return nil, err
	}
	return s.fit(ctx, memory, opt)
}

// HoldoutFiles is [Holdout] with the fit of [FitFiles]. It holds out other rows
// than Holdout does for the same seed.
func HoldoutFiles(ctx context.Context, files []*featurefile.Reader, memory int64, share float64, opt Options) (*Model, *Evaluation, error) {
	if err := checkShare(share); err != nil {
		return nil, nil, err
	}
	s, err := readShards(ctx, files, memory, opt)
	if err != nil {
		return nil, nil, err
	}
	t, err := s.task(opt.Limits)
	if err != nil {
		return nil, nil, err
	}
	if err := s.holdOut(ctx, t, share, opt); err != nil {
		return nil, nil, err
	}
	var left [][]int32
	for kind, size := range s.sizes {
		if size > 0 {
			left = append(left, t.classes[kind])
		}
	}
	if opt.ClassWeights, err = t.classWeightsAmong(left, opt); err != nil {
		return nil, nil, err
	}
	s.settings.Schema.MultiLabel = t.multiLabel
	m, err := s.fit(ctx, memory, opt)
	if err != nil {
		return nil, nil, err
	}
	e := t.newEvaluation(opt.Threads)
	err = s.scan(ctx, 1, func(b *features.Batch, first int) error {
		held := s.heldOut(b, first)
		return e.add(m, b.Select(held), func(i int) int { return first + held[i] })
	})
	if err != nil {
		return nil, nil, err
	}
	return m, e, nil
}

// readShards checks the options and makes a first pass over the files.
func readShards(ctx context.Context, files []*featurefile.Reader, memory int64, opt Options) (*shards, error) {
	if opt.Tune || opt.Weighting == NaiveBayes {
		return nil, errors.New("tuning and naive-Bayes weighting need all rows in memory; use them on a sample, without --memory")
	}
	if opt.Groups != nil || opt.TimeOrder {
		return nil, errSplitFromFiles
	}
	s, rows, err := listShards(files)
	if err != nil {
		return nil, err
	}
	columns := s.settings.Columns()
	if err := opt.check(s.settings); err != nil {
		return nil, err
	}
	if first := 4*int64(rows) + 8*int64(columns); first > memory {
		// How many columns are in use is not known yet, so this allows for all.
		const solverPerRow, solverPerColumn, blocks = 8, 17, 16 << 20
		return nil, errMemory(ownBytes(rows, columns)+solverPerRow*int64(rows)+solverPerColumn*int64(columns)+blocks, memory)
	}
	return s, s.read(ctx, rows, opt)
}

// ownBytes is what a fit holds beside the solver: the kind and cost of each
// row, and the scale of each column.
func ownBytes(rows, columns int) int64 { return 12*int64(rows) + 4*int64(columns) }

func errMemory(planned, memory int64) error {
	return fmt.Errorf("training on these files needs about %s of memory, and may use %s; raise --memory, or featurize with a lower k or b",
		linear.FormatBytes(int64(float64(planned)/plannedShare)+100<<10), linear.FormatBytes(memory))
}

// deal puts a share of the rows that are trained on into each of some parts, at
// random and in the proportions of the classes. It tells take of those rows in
// order, with their positions among all rows and among those trained on. Each
// class keeps spare rows out of all parts, if it has that many.
func (s *shards) deal(t *task, parts int, share float64, spare int, seed uint64, take func(part, position, place int)) {
	stratum, left := make([]int32, len(s.sizes)), make([]int, t.strata())
	for kind, size := range s.sizes {
		stratum[kind] = t.rarest(t.classes[kind])
		left[stratum[kind]] += size
	}
	quota, owed := make([]int, len(left)*parts), make([]float64, parts)
	for class, size := range left {
		room := max(0, size-spare)
		for part := range parts {
			owed[part] += float64(share * float64(size))
			n := min(room, max(0, int(owed[part]+0.5)))
			quota[class*parts+part], owed[part], room = n, owed[part]-float64(n), room-n
		}
	}
	rng, place := rand.New(rand.NewPCG(seed, foldStream)), 0
	for position, kind := range s.kinds {
		if kind < 0 {
			continue
		}
		class := int(stratum[kind])
		draw := rng.IntN(left[class])
		for part := range parts {
			if draw -= quota[class*parts+part]; draw < 0 {
				quota[class*parts+part]--
				take(part, position, place)
				break
			}
		}
		left[class]--
		place++
	}
}

// holdOut takes a share of the rows out of training, and out of all counts.
func (s *shards) holdOut(ctx context.Context, t *task, share float64, opt Options) error {
	taken := 0
	s.deal(t, 1, share, 1, opt.Seed, func(_, position, _ int) {
		s.sizes[s.kinds[position]]--
		s.kinds[position] = kindHeldOut
		taken++
	})
	if taken == 0 {
		return t.errNoneHeldOut(share)
	}
	return s.scan(ctx, opt.Threads, func(b *features.Batch, first int) error {
		for _, i := range s.heldOut(b, first) {
			s.entries -= int64(len(b.Rows[i]))
			for _, j := range b.Rows[i] {
				s.counts[j]--
			}
		}
		return nil
	})
}

// heldOut lists the held-out rows of a batch that starts at position first.
func (s *shards) heldOut(b *features.Batch, first int) (held []int) {
	for i := range b.Rows {
		if s.kinds[first+i] == kindHeldOut {
			held = append(held, i)
		}
	}
	return held
}

func (s *shards) fit(ctx context.Context, memory int64, opt Options) (*Model, error) {
	t, err := s.task(opt.Limits)
	if err != nil {
		return nil, err
	}
	costs, err := s.costs(t, opt)
	if err != nil {
		return nil, err
	}
	scales := linear.Scaling{Unseen: 1}
	if opt.Weighting != Unweighted {
		scales = idf(s.counts, t.size)
	}
	s.counts, s.weights, s.values = nil, nil, nil

	const bytesPerKind = 160
	source := shardSource{s, t.targets()}
	own := ownBytes(len(s.kinds), s.settings.Columns()) + bytesPerKind*int64(len(s.sizes)) + 8*int64(len(t.values))
	solver, err := newStreamSolver(ctx, memory, svm.StreamProblem{
		Source: source, Columns: s.settings.Columns(), ColumnScale: scales.Columns, Classes: t.outputs(),
		Targets: t.values, UnitRows: true, Threads: opt.Threads, Memory: int64(plannedShare*float64(memory)) - own,
	})
	if short, ok := errors.AsType[*svm.MemoryError](err); ok {
		return nil, errMemory(own+short.Need, memory)
	} else if err != nil {
		return nil, err
	}
	link, err := source.calibrate(ctx, t, solver, costs, opt)
	if err != nil {
		return nil, err
	}
	result, err := solve(ctx, solver, t.finalOptions(opt, costs), 1)
	if err != nil {
		return nil, err
	}
	m, err := t.newModel(s.settings, opt, result, scales, link)
	if err != nil {
		return nil, err
	}
	return opt.deliver(ctx, m, func() ([][]int32, error) { return s.refitRows(ctx, t.size, memory) })
}

// newStreamSolver bounds the weights of several classes, so that the model fits in
// the memory too: while it is made, saved and used.
func newStreamSolver(ctx context.Context, memory int64, p svm.StreamProblem) (*svm.Solver, error) {
	if p.Classes == 1 {
		return svm.NewStream(ctx, p)
	}
	const (
		fewest = 1 << 18 // weights, which are not worth bounding
		// A weight is listed during the solve, and then stored and indexed for scoring.
		// A column has a scale, a place in that index, and if it is in use one in the file.
		listedBytes, weightBytes, columnBytes = 8, 22, 28
	)
	room := p.Memory
	weights := min((int64(plannedShare*float64(memory))-columnBytes*int64(p.Columns))/weightBytes, int64(p.Classes)*int64(p.Columns))
	for {
		p.MaxWeights = int(max(weights, fewest))
		p.Memory = room - listedBytes*max(weights-fewest, 0)
		solver, err := svm.NewStream(ctx, p)
		short, ok := errors.AsType[*svm.MemoryError](err)
		if !ok || weights <= fewest {
			return solver, err
		}
		weights = min(weights/2, (room-short.Need)/listedBytes) // the rows come first
	}
}

// costs returns the weight of each row that is trained on, with that of its classes.
func (s *shards) costs(t *task, opt Options) ([]float64, error) {
	byKind, err := t.rowWeights(opt)
	if err != nil {
		return nil, err
	}
	costs := make([]float64, 0, t.size)
	for position, kind := range s.kinds {
		switch {
		case kind < 0:
		case s.weights == nil:
			costs = append(costs, byKind[kind])
		default:
			// A product that underflowed to 0 would hold the row out.
			costs = append(costs, max(byKind[kind]*s.weights[position], math.SmallestNonzeroFloat64))
		}
	}
	return costs, nil
}

// calibrate trains without some of the rows, and fits the probabilities to their scores.
func (s shardSource) calibrate(ctx context.Context, t *task, solver *svm.Solver, costs []float64, opt Options) (calibrate.Link, error) {
	parts, used := t.calibrationPlan()
	most := max(2*calibrationRows, maxCalibrationScores/t.outputs())
	places, targets := make([][]int, used), make([][][]int32, used)
	s.deal(t, used, min(1/float64(parts), float64(most)/float64(t.size)), 0, opt.Seed, func(part, position, place int) {
		places[part], targets[part] = append(places[part], place), append(targets[part], s.targets[s.kinds[position]])
	})
	rough := t.solverOptions(opt)
	rough.RowWeights, rough.Tolerance = costs, max(rough.Tolerance, roughTolerance)
	sample := calibrate.Sample{Outputs: t.outputs()}
	for part, held := range places {
		weights := pick(costs, held)
		for _, place := range held {
			costs[place] = 0 // in place, since a copy would be large
		}
		result, err := solve(ctx, solver, rough, 1/float64(len(places)+1-part))
		if err != nil {
			return calibrate.Link{}, err
		}
		for k, place := range held {
			costs[place] = weights[k]
		}
		sample.Scores, sample.Targets = append(sample.Scores, result.Scores...), append(sample.Targets, targets[part]...)
		sample.Weights = append(sample.Weights, weights...)
	}
	link, _ := t.calibrate(sample, opt.Loss)
	return link, nil
}

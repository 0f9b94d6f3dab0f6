package svm

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/svm/scoring"
)

// prepare finds the members of each subproblem, unless the rows have the weights of the
// last solve. A draft of each rare class is learned from its own rows alone. A row's
// rivals are then the other classes whose drafts score it highest.
func (s *shortlist) prepare(ctx context.Context, opt Options) error {
	if s.members != nil && slices.Equal(s.rowWeights, opt.RowWeights) {
		return nil
	}
	s.members = nil
	s.measureUsage(&opt)
	members := make([][]int32, len(s.isFrequent))
	var sizes rowSizes
	for i, labels := range s.labels {
		sizes.add(s.rows[i].norm, opt.cost(i))
		for k, class := range labels {
			if class >= 0 && !s.isFrequent[class] && opt.cost(i) > 0 && !slices.Contains(labels[:k], class) {
				members[class] = append(members[class], int32(i))
			}
		}
	}
	// The drafts are the same for every loss and C, so one list of rivals serves a whole search.
	draft := Options{
		Loss: SquaredHinge, C: draftC, Tolerance: draftTolerance, MaxIterations: draftPasses, Prune: mostPrune,
		RowWeights: opt.RowWeights, Seed: opt.Seed, Threads: opt.Threads,
	}
	if sizes.norm > 0 {
		draft.C *= opt.C * sizes.rows / sizes.cost * sizes.rows / sizes.norm
	}
	fit, err := s.solveRare(ctx, &draft, members, draftRestraint)
	if err != nil {
		return err
	}
	drafts, err := s.assemble(fit)
	if err != nil {
		return err
	}
	rivals, err := s.findRivals(ctx, &opt, drafts)
	if err != nil {
		return err
	}
	for i, classes := range rivals {
		for _, class := range classes {
			members[class] = append(members[class], ^int32(i))
		}
	}
	s.members = members
	s.rowWeights = slices.Clone(opt.RowWeights)
	return nil
}

// These were chosen by validation on the training parts of texts.
const (
	// The options of a draft. Its C is for rows of length and weight 1.
	draftC, draftRestraint, draftTolerance, draftPasses = 0.5, 0.5, 0.1, 4
	// A row has at most mostRivals. The score of each rises above the bias by at least
	// rivalShare of what the row's highest does, so a row that is clear has few.
	mostRivals, rivalShare = 16, 0.25
)

// findRivals returns the rivals of each row that is not held out.
func (s *shortlist) findRivals(ctx context.Context, opt *Options, drafts *Weights) ([][]int32, error) {
	rivals := make([][]int32, len(s.rows))
	listings := make([]scoring.Listing, opt.Threads)
	err := tryEach(opt.Threads, (len(s.rows)+rowsPerTask-1)/rowsPerTask, func(worker, task int) error {
		l := &listings[worker]
		var near []int32
		for i := task * rowsPerTask; i < min((task+1)*rowsPerTask, len(s.rows)); i++ {
			if opt.cost(i) == 0 {
				continue
			}
			drafts.List(l, s.given[i], s.rows[i].scale)
			near = nearest(near[:0], l, drafts.Bias(0), s.labels[i])
			rivals[i] = slices.Clone(near)
		}
		return ctx.Err()
	})
	return rivals, err
}

// nearest appends to dst the rivals of a row with the given scores and labels.
func nearest(dst []int32, l *scoring.Listing, bias float32, labels []int32) []int32 {
	const leastRise = 1e-3 // above the score of the classes that share nothing with the row
	floor := bias + float32(rivalShare*(l.Scores[l.Best()]-bias))
	for class := range l.From(float64(max(floor, bias+leastRise))) {
		if !slices.Contains(labels, class) && !slices.Contains(labels, ^class) {
			dst = append(dst, class)
		}
	}
	if len(dst) > mostRivals {
		slices.SortFunc(dst, func(a, b int32) int { return cmp.Or(cmp.Compare(l.Scores[b], l.Scores[a]), cmp.Compare(a, b)) })
	}
	return dst[:min(len(dst), mostRivals)]
}

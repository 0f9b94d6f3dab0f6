// Package search finds good options by validation. It varies one setting at a time,
// and walks a path of C for each candidate. A learner supplies the fits, and says as
// data how much the search may spend.
package search

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/model/internal/progress"
)

// Axis is one setting that a search varies.
type Axis[Candidate any] struct {
	// Candidates returns the changes to try of the best candidate so far.
	Candidates func() []Candidate
	// Ordered says that once a candidate fails, the later ones would too.
	Ordered bool
}

// Descend tries the candidates of each axis in turn. try keeps a candidate that is the
// best so far, and says so.
func Descend[Candidate any](ctx context.Context, axes []Axis[Candidate], try func(context.Context, Candidate) (improved bool, err error)) error {
	const usualCandidates = 2 // of an axis, for the estimate of progress
	for i, axis := range axes {
		candidates := axis.Candidates()
		for n, candidate := range candidates {
			end := progress.Turn(ctx, n, len(candidates)+usualCandidates*(len(axes)-1-i))
			improved, err := try(ctx, candidate)
			end()
			if err != nil {
				return err
			}
			if axis.Ordered && !improved {
				break
			}
		}
	}
	return nil
}

// Path is a search along one positive setting, such as C, by steps of one factor.
// Its gains are shares of the loss. The zero Path stays where it starts.
type Path struct {
	// Factor is the first step. The path takes its inverse when it turns round.
	Factor          float64
	Lowest, Highest float64
	// Patience is the number of steps in a row without a promising gain that end a direction.
	Patience int
	// A step must gain Taken to be the best, and Promising to renew the patience.
	Taken, Promising float64
	// Flat ends the search if the first step changes the loss by less.
	Flat float64
	// Enough ends the search at a loss below it.
	Enough float64
	// Chance, unless it is 0, is the loss of a model that knows nothing. Where the labels
	// are mostly noise, a gain is then measured against the little that has been learned.
	Chance float64
}

// Walk returns the best value on the path through start. It asks for the loss of each value once.
func (p Path) Walk(start float64, lossAt func(value float64) (float64, error)) (best float64, err error) {
	valueAt := func(step int) float64 { return start * math.Pow(p.Factor, float64(step)) }
	losses := map[int]float64{}
	if losses[0], err = lossAt(start); err != nil {
		return 0, err
	}
	bestStep := 0
	for _, direction := range []int{1, -1} {
		step := bestStep + direction
		for misses := 0; misses < p.Patience && p.Lowest <= valueAt(step) && valueAt(step) <= p.Highest; step += direction {
			if losses[bestStep] < p.Enough {
				return valueAt(bestStep), nil
			}
			if _, visited := losses[step]; !visited {
				if losses[step], err = lossAt(valueAt(step)); err != nil {
					return 0, err
				}
			}
			gain := p.gain(losses[bestStep], losses[step])
			if len(losses) == 2 && bestStep == 0 && !(math.Abs(gain) >= p.Flat) {
				return start, nil
			}
			misses++
			if gain > p.Taken {
				bestStep = step
			}
			if gain > max(p.Taken, p.Promising) {
				misses = 0
			}
		}
	}
	return valueAt(bestStep), nil
}

func (p Path) gain(loss, next float64) float64 {
	if p.Chance == 0 {
		return (loss - next) / loss
	}
	return (loss - next) / min(loss, max(p.Chance-loss, loss/20))
}

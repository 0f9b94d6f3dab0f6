package shares

import (
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/svm/scoring"
)

const (
	// A game has fewestWalks, or more while all games of a row take up to mostSteps.
	fewestWalks, mostSteps = 8, 24_000
	// stepBatch is about the number of steps whose keys are hashed together.
	stepBatch = 1024
)

// Sharer divides the weights of one row at a time. It is not safe for concurrent use.
type Sharer struct {
	featurizer *hashing.Featurizer
	settings   *spec.Settings
	origins    *hashing.Origins
	stored     *Background // as it was given
	background *Background // with guesses, if that has no axes
	ladders    []ladder

	gridColumns  [][]int
	isPlayed     []bool // by grid
	playsCrosses bool
	walks        int        // of each game
	games        []gridGame // nil until the first is played

	weights *scoring.Weights
	output  int
	effects []float64 // by player
	slopes  []float64 // by axis: how much the effect rises with the axis
	terms   []float64

	// The walks that have been listed, and not yet weighed.
	pending  []walk
	steps    []step
	keys     []uint64
	features []int32
	found    []float32
}

// A walk starts at the weight of a row's key, and takes the steps from its first on.
type walk struct {
	weight float64
	first  int
	fixed  []player // they share the weight at which it ends
}

// A step replaces one player by a draw of the background.
type step struct {
	player  int32
	draw    uint8
	keyless bool // a cell is missing, so there is no key and no weight
}

// Get returns a sharer, which the caller should release. The background may be nil.
func Get(f *hashing.Featurizer, b *Background) *Sharer {
	if s, found := f.Spare().Get().(*Sharer); found && s.stored == b {
		return s
	}
	settings := f.Settings()
	s := &Sharer{featurizer: f, settings: settings, origins: f.NewOrigins(), stored: b, ladders: newLadders(settings)}
	s.background = guessBackground(settings, s.ladders)
	if b != nil && len(b.Axes) > 0 {
		s.background.Axes = b.Axes
	}
	if b != nil {
		s.background.Cells = b.Cells
	}
	// Where empty bins are filled, a key's weight depends on the row's other keys.
	standsAlone := settings.Empty == oneperm.Zero
	s.playsCrosses = standsAlone && b != nil && len(b.Cells) > 0
	s.gridColumns = columnsOfGrids(settings)
	for _, g := range settings.Grids {
		s.isPlayed = append(s.isPlayed, standsAlone && isGame(settings, g))
	}
	s.walks = countWalks(settings)
	s.effects = make([]float64, len(settings.Schema.Columns)+len(settings.Axes))
	s.slopes = make([]float64, len(settings.Axes))
	return s
}

// countWalks returns the number of walks of each game, which divides storedDraws.
func countWalks(s *spec.Settings) int {
	seats := 0
	for _, g := range s.Grids {
		players := map[player]bool{}
		for _, c := range g {
			players[playerOf(s, c.Axis)] = true
		}
		seats += len(players)
	}
	if s.Cross > 1 { // about as many as in all pairs, or all triples
		seats += int(min(math.Pow(float64(len(s.Schema.Columns)), float64(s.Cross)), mostSteps))
	}
	walks := fewestWalks
	for walks < storedDraws && 2*walks*seats <= mostSteps {
		walks *= 2
	}
	return walks
}

// Release ends the use of s.
func (s *Sharer) Release() {
	s.weights = nil
	s.featurizer.Spare().Put(s)
}

// Trace takes up a row, and returns its features.
func (s *Sharer) Trace(row *raw.Row) ([]int32, error) {
	err := s.origins.Trace(row)
	return s.origins.Features, err
}

// EachPlain calls visit with each group of the row's features that is no game, and
// with the columns that share it equally. The caller centres their weights.
func (s *Sharer) EachPlain(visit func(features []int32, columns []int)) {
	o := s.origins
	visitAny := func(keys hashing.Span, columns []int) {
		if features := o.Won(keys); len(features) > 0 {
			visit(features, columns)
		}
	}
	for _, source := range o.Sources {
		visitAny(source.Span, source.Columns)
	}
	for grid, keys := range o.Grids {
		if !s.isPlayed[grid] {
			visitAny(keys, s.gridColumns[grid])
		}
	}
	var columns []int
	for i := range o.Crosses {
		if c := &o.Crosses[i]; !s.playsCross(c) {
			columns = columnsOfCross(columns[:0], c)
			visitAny(c.Span, columns)
		}
	}
}

// Share returns each column's part of the weights of one output, for the row that was
// traced last. The result lasts until the next call.
func (s *Sharer) Share(row *raw.Row, weights *scoring.Weights, output int) []float64 {
	s.weights, s.output = weights, output
	clear(s.effects)
	clear(s.slopes)
	s.playAll()
	s.finishSlopes()
	s.handOn(row)
	s.EachPlain(func(features []int32, columns []int) { addEqually(s.effects, columns, s.weigh(features)) })
	return s.effects[:len(s.settings.Schema.Columns)]
}

func (s *Sharer) weigh(features []int32) (sum float64) {
	for _, feature := range features {
		sum += float64(s.weights.At(feature, s.output))
	}
	return sum
}

// playAll plays the games whose keys have won a bin. The others add nothing to the score.
func (s *Sharer) playAll() {
	if s.games == nil {
		s.games = s.newGridGames()
	}
	o := s.origins
	for i := range s.games {
		g := &s.games[i]
		if features := o.Won(o.Grids[g.grid]); len(features) > 0 {
			s.playGrid(g, s.weigh(features))
		}
	}
	for i := range o.Crosses {
		c := &o.Crosses[i]
		if features := o.Won(c.Span); len(features) > 0 && s.playsCross(c) {
			s.playCross(c, s.weigh(features))
		}
	}
	s.weighWalks()
}

func (s *Sharer) startWalk(weight float64, fixed []player) {
	if len(s.steps) >= stepBatch {
		s.weighWalks()
	}
	s.pending = append(s.pending, walk{weight, len(s.steps), fixed})
}

func (s *Sharer) addStep(key uint64, next step) {
	s.keys = append(s.keys, key)
	s.steps = append(s.steps, next)
}

// weighWalks gives the player of each pending step what the weight loses by it. The
// weights are fetched in a loop of their own, so that their cache misses overlap.
func (s *Sharer) weighWalks() {
	s.features = s.origins.AppendLone(s.features[:0], s.keys)
	s.found = s.found[:0]
	for _, feature := range s.features {
		s.found = append(s.found, s.weights.At(feature, s.output))
	}
	perWalk := 1 / float64(s.walks)
	for i, w := range s.pending {
		end := len(s.steps)
		if i+1 < len(s.pending) {
			end = s.pending[i+1].first
		}
		weight := w.weight
		for j := w.first; j < end; j++ {
			next := float64(s.found[j])
			if s.steps[j].keyless {
				next = 0
			}
			s.credit(s.steps[j], perWalk*(weight-next))
			weight = next
		}
		for _, p := range w.fixed {
			s.effects[p] += perWalk * weight / float64(len(w.fixed))
		}
	}
	s.pending, s.steps, s.keys = s.pending[:0], s.steps[:0], s.keys[:0]
}

// credit gives a step's player an effect. For an axis it also sums the effect times the
// distance from the draw, towards the slope.
func (s *Sharer) credit(by step, effect float64) {
	s.effects[by.player] += effect
	if axis := int(by.player) - len(s.settings.Schema.Columns); axis >= 0 {
		s.slopes[axis] += effect * s.distance(axis, int(by.draw))
	}
}

// distance returns how far the row lies above a draw of an axis.
func (s *Sharer) distance(axis, draw int) float64 {
	return s.origins.Point().Values[axis] - s.drawn(axis, draw)
}

// finishSlopes turns the sums of credit into the least squares slope of each axis's effect
// against the distance from its draws.
func (s *Sharer) finishSlopes() {
	for axis, products := range s.slopes {
		if products == 0 {
			continue
		}
		squares := 0.0
		for draw := range storedDraws {
			distance := s.distance(axis, draw)
			squares += distance * distance / storedDraws
		}
		s.slopes[axis] = 0
		if slope := products / squares; math.Abs(slope) <= math.MaxFloat64 {
			s.slopes[axis] = slope
		}
	}
}

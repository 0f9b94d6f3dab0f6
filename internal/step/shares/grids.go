package shares

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// A gridGame is a grid with its walks. A walk leads from a row's cell to a cell of the
// background, by replacing one player at a time.
type gridGame struct {
	grid       int
	salt       hashing.GridSalt
	thresholds []spec.Cut
	categories []int // axes
	seats      []seat
	// fixed has the players of whom the background tells nothing.
	fixed []player
	// moves has the walks one after another, each with a move for every seat.
	moves []move
}

// A seat is a player's part of a grid.
type seat struct {
	player player
	mask   uint64 // the bits of its thresholds
	slots  []int  // its places among the categories
}

// A move puts one draw of the background in a seat.
type move struct {
	sides      uint64 // of the seat's thresholds
	seat, draw uint8
}

// newGridGames returns the games of the grids that have several columns.
func (s *Sharer) newGridGames() (games []gridGame) {
	turns := map[player]int{}
	for grid, salt := range s.featurizer.GridSalts() {
		if s.isPlayed[grid] {
			game := s.newGridGame(grid, salt)
			s.planWalks(&game, turns)
			games = append(games, game)
		}
	}
	return games
}

func (s *Sharer) newGridGame(grid int, salt hashing.GridSalt) gridGame {
	g, cuts := gridGame{grid: grid, salt: salt}, s.settings.Grids[grid]
	for _, c := range cuts {
		if s.settings.KindOf(&s.settings.Axes[c.Axis]) == raw.Category {
			g.categories = append(g.categories, c.Axis)
		} else {
			g.thresholds = append(g.thresholds, c)
		}
		if p := playerOf(s.settings, c.Axis); len(s.background.Axes[c.Axis].Draws) == 0 && !slices.Contains(g.fixed, p) {
			g.fixed = append(g.fixed, p)
		}
	}
	for i, c := range g.thresholds {
		g.seatOf(playerOf(s.settings, c.Axis)).mask |= 1 << (len(g.thresholds) - 1 - i)
	}
	for slot, axis := range g.categories {
		place := g.seatOf(playerOf(s.settings, axis))
		place.slots = append(place.slots, slot)
	}
	g.seats = slices.DeleteFunc(g.seats, func(place seat) bool { return slices.Contains(g.fixed, place.player) })
	return g
}

// seatOf returns a player's seat, which it adds if there is none.
func (g *gridGame) seatOf(p player) *seat {
	for i := range g.seats {
		if g.seats[i].player == p {
			return &g.seats[i]
		}
	}
	g.seats = append(g.seats, seat{player: p})
	return &g.seats[len(g.seats)-1]
}

// planWalks gives a game its moves. Each seat gets one draw from every stretch of its
// marginal, in random order, which is a Latin hypercube. Within the stretches the games
// of a player take turns. Every second walk goes through the seats of the last in reverse.
func (s *Sharer) planWalks(g *gridGame, turns map[player]int) {
	rng, stretch := random(g.salt), storedDraws/s.walks
	draws := make([][]int, len(g.seats))
	for i, place := range g.seats {
		draws[i] = rng.permutation(s.walks)
		for walk := range draws[i] {
			draws[i][walk] = draws[i][walk]*stretch + turns[place.player]%stretch
		}
		turns[place.player]++
	}
	var order []int
	for walk := range s.walks {
		if walk%2 == 0 {
			order = rng.permutation(len(g.seats))
		} else {
			slices.Reverse(order)
		}
		for _, i := range order {
			draw := draws[i][walk]
			g.moves = append(g.moves, move{s.drawnSides(g, g.seats[i].mask, draw), uint8(i), uint8(draw)})
		}
	}
}

// drawnSides returns the thresholds, among those of a mask, that a draw reaches.
func (s *Sharer) drawnSides(g *gridGame, mask uint64, draw int) (sides uint64) {
	for i, c := range g.thresholds {
		if bit := uint64(1) << (len(g.thresholds) - 1 - i); mask&bit != 0 && s.drawn(c.Axis, draw) >= c.At {
			sides |= bit
		}
	}
	return sides
}

// drawn returns the value of a draw of a number.
func (s *Sharer) drawn(axis, draw int) float64 {
	return s.ladders[axis].value(s.background.Axes[axis].Draws[draw])
}

// playGrid adds what the players of a grid owe to the weight of the row's cell.
func (s *Sharer) playGrid(g *gridGame, weight float64) {
	point := s.origins.Point()
	var own uint64
	for _, c := range g.thresholds {
		own <<= 1
		if point.Values[c.Axis] >= c.At {
			own |= 1
		}
	}
	var room [spec.MaxCuts]uint64
	categories := room[:len(g.categories)]
	for walk := range s.walks {
		sides := own
		for slot, axis := range g.categories {
			categories[slot] = point.Keys[axis]
		}
		s.startWalk(weight, g.fixed)
		for _, m := range g.moves[walk*len(g.seats):][:len(g.seats)] {
			place := &g.seats[m.seat]
			changed := sides&place.mask ^ m.sides
			sides ^= changed
			for _, slot := range place.slots {
				key := s.background.Axes[g.categories[slot]].key(int(m.draw))
				changed |= categories[slot] ^ key
				categories[slot] = key
			}
			if changed != 0 {
				s.addStep(g.salt.Key(sides, categories), step{player: int32(place.player), draw: m.draw})
			}
		}
	}
}

// random is a generator whose numbers are the same in every release.
type random uint64

// permutation returns the numbers below n in random order.
func (r *random) permutation(n int) []int {
	order := make([]int, n)
	for i := range order {
		j := r.below(i + 1)
		order[i] = order[j]
		order[j] = i
	}
	return order
}

func (r *random) below(n int) int {
	*r++
	return int(splitmix.Mix(uint64(*r)) % uint64(n))
}

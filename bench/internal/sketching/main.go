//go:build unix

// Command sketching is minfeat's side of bench/sketching.py. It sketches the rows
// of one file on one thread, and prints the CPU time and each pair's estimate as JSON.
package main

import (
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"strings"

	"github.com/minfeat/minfeat/bbit"
	"github.com/minfeat/minfeat/bench/internal/usage"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

const (
	seed       = 1
	keysInCall = 512  // for short rows; the keys of tokens then stay in the cache
	errorRows  = 2048 // as ERROR_ROWS in sketching.py
)

// work is rows of n tokens, or of n keys. Rows 2i and 2i+1 are a pair.
type work struct {
	k, n, rows int
	block      int // rows in each matrix of results
	tokens     []string
	keys       []uint64 // every row's, or with tokens scratch for one row's
}

// keysOf returns the keys of some rows, which are valid until the next call.
func (w *work) keysOf(first, rows int) []uint64 {
	if w.tokens == nil {
		return w.keys[first*w.n:][:rows*w.n]
	}
	w.keys = tabhash.AppendKeys(w.keys[:0], seed, w.tokens[first*w.n:][:rows*w.n])
	return w.keys
}

func (w *work) row(i int) []uint64 { return w.keysOf(i, 1) }

// A method does the timed work, set-up included, and returns a
// function that gives the pairs' estimates.
type method func(*work) (estimates func() []float64, err error)

var methods = map[string]method{
	"fill":     fill(inBulk),
	"single":   fill(singly((*oneperm.Sketch).Add)),
	"unproved": fill(singly((*oneperm.Sketch).AddHashes)),
	"minwise":  minwise,
	"lookups":  lookups,
}

// A feeder makes s the sketch of each row from first to last-1, and calls done for it.
type feeder func(w *work, s *oneperm.Sketch, first, last int, done func(int))

// inBulk passes many rows in a call, as the peers are given them.
func inBulk(w *work, s *oneperm.Sketch, first, last int, done func(int)) {
	ends := make([]int, max(keysInCall/w.n, 1))
	for i := range ends {
		ends[i] = (i + 1) * w.n
	}
	for i := first; i < last; i += len(ends) {
		rows := min(len(ends), last-i)
		s.Each(w.keysOf(i, rows), ends[:rows], done)
	}
}

func singly(add func(*oneperm.Sketch, ...uint64)) feeder {
	return func(w *work, s *oneperm.Sketch, first, last int, done func(int)) {
		for i := first; i < last; i++ {
			s.Reset()
			add(s, w.row(i)...)
			done(i)
		}
	}
}

// fill writes matrices with 32 bits for each bin, as the peers do.
func fill(feed feeder) method {
	return func(w *work) (func() []float64, error) {
		family, err := oneperm.New(oneperm.Config{K: w.k, Seed: seed, Empty: oneperm.Fill})
		if err != nil {
			return nil, err
		}
		sketch, matrix := family.NewSketch(), make([]int32, 0, w.block*w.k)
		sketchRows := func(first, last int) {
			matrix = matrix[:0]
			feed(w, sketch, first, last, func(int) { matrix = bbit.AppendColumns(matrix, sketch, bbit.MaxB) })
		}
		for i := 0; i < w.rows; i += w.block {
			sketchRows(i, min(i+w.block, w.rows))
		}
		return func() (estimates []float64) {
			for i := 0; i+1 < min(w.rows, errorRows); i += 2 {
				sketchRows(i, i+2)
				estimates = append(estimates, bbit.Similarity(matrix[:w.k], matrix[w.k:], bbit.MaxB))
			}
			return estimates
		}, nil
	}
}

// minwise compares each pair at once. That costs k steps beside the pair's 2·n·k.
func minwise(w *work) (func() []float64, error) {
	family, err := oneperm.New(oneperm.Config{K: w.k, Seed: seed, Empty: oneperm.Zero})
	if err != nil {
		return nil, err
	}
	var estimates []float64
	pair := [2]*oneperm.Minwise{family.NewMinwise(), family.NewMinwise()}
	for i := 0; i+1 < w.rows; i += 2 {
		for j, sketch := range pair {
			sketch.Reset()
			sketch.Add(w.row(i + j)...)
		}
		e, err := pair[0].Similarity(pair[1])
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, e.Jaccard)
	}
	return func() []float64 { return estimates }, nil
}

// lookups only hashes the keys: no sketch on this hash can be faster.
func lookups(w *work) (func() []float64, error) {
	hash, err := tabhash.NewMixed(seed, tabhash.Params{})
	if err != nil {
		return nil, err
	}
	step := max(keysInCall/w.n, 1)
	hashes := make([]uint64, step*w.n)
	for i := 0; i < w.rows; i += step {
		hash.HashBatch(hashes, w.keysOf(i, min(step, w.rows-i)))
	}
	return func() []float64 { return []float64{} }, nil
}

func (w *work) read(path string, tokens bool) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	count := len(data) / 8
	if tokens {
		w.tokens, w.keys = strings.Fields(string(data)), make([]uint64, w.n)
		count = len(w.tokens)
	} else {
		w.keys = make([]uint64, count)
		for i := range w.keys {
			w.keys[i] = binary.LittleEndian.Uint64(data[8*i:])
		}
	}
	if min(w.n, w.rows, w.block) < 1 || count/w.n < w.rows {
		return fmt.Errorf("%s: %d items do not make %d rows of %d", path, count, w.rows, w.n)
	}
	return nil
}

func run() error {
	var w work
	flag.IntVar(&w.k, "k", 128, "bins")
	flag.IntVar(&w.n, "n", 8, "tokens or keys in a row")
	flag.IntVar(&w.rows, "rows", 2, "rows to sketch")
	flag.IntVar(&w.block, "block", 256, "rows in each matrix of results")
	name := flag.String("method", "fill", "fill, single, unproved, minwise or lookups")
	tokens := flag.Bool("tokens", false, "the file holds words, not little-endian 64-bit keys")
	flag.Parse()
	sketch, ok := methods[*name]
	if !ok || flag.NArg() != 1 {
		return fmt.Errorf("give a known -method and one file; see %s -help", os.Args[0])
	}
	if err := w.read(flag.Arg(0), *tokens); err != nil {
		return err
	}
	runtime.GOMAXPROCS(1)
	runtime.GC() // so that the reading's garbage is not timed
	start := usage.CPUTime()
	estimates, err := sketch(&w)
	seconds := (usage.CPUTime() - start).Seconds()
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(map[string]any{"seconds": seconds, "status": usage.Status(), "estimates": estimates()})
}

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// Command eventlog writes a made-up click log: a label, 13 counts and 26 ids, a few
// of which have millions of values. Every cell moves the odds of a click, and so do
// six pairs of ids.
package main

import (
	"bufio"
	"encoding/binary"
	"encoding/hex"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"strconv"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
)

const counts, ids, pairs = 13, 26, 6

// world is the truth that all the files of a log share.
type world struct {
	salt   uint64
	slopes [counts]float64
	absent [counts + ids]float64 // the share of empty cells
	sizes  [ids]float64          // the logarithm of the number of values
	pairs  [pairs][2]int
}

func newWorld(seed uint64) *world {
	random := rand.New(rand.NewPCG(seed, 0))
	w := &world{salt: random.Uint64()}
	for i := range w.slopes {
		w.slopes[i], w.absent[i] = 0.1*random.NormFloat64(), 0.45*random.Float64()
	}
	for rank, i := range random.Perm(ids) { // from 3 values to 10 million
		if w.sizes[i] = math.Log(3) + math.Log(1e7/3)*float64(rank)/(ids-1); rank%5 == 0 {
			w.absent[counts+i] = 0.2
		}
	}
	for i := range w.pairs {
		w.pairs[i] = [2]int(random.Perm(ids))
	}
	return w
}

// hash returns a fixed random word for a value of a term.
func (w *world) hash(term int, value uint64) uint64 {
	return splitmix.Mix(splitmix.Mix(w.salt+uint64(term)) ^ value)
}

// effect turns a hash into a number with a mean of 0 and a variance of 1.
func effect(hash uint64) float64 { return (float64(hash>>48+hash>>32&0xffff)/65535 - 1) * math.Sqrt(6) }

// appendCells appends a row's cells, and returns the log odds of its click. For
// Vowpal Wabbit a count is cut into logarithmic bins, as its users do.
func (w *world) appendCells(line []byte, random *rand.Rand, vw bool) ([]byte, float64) {
	score := -1.5
	var values [ids]uint64
	for i, absent := range w.absent {
		if !vw {
			line = append(line, ',')
		}
		if random.Float64() < absent {
			continue
		}
		if vw {
			line = append(strconv.AppendInt(append(line, " f"...), int64(i), 10), '_')
		}
		if i < counts {
			usual := float64(i % 4)
			size := max(usual+1.4*random.NormFloat64(), 0)
			count := int64(math.Exp(size)) - 1
			if score += w.slopes[i]*(size-usual) + 0.05*effect(w.hash(i, uint64(size))); vw {
				count = int64(math.Pow(math.Log1p(float64(count)), 2))
			}
			line = strconv.AppendInt(line, count, 10)
			continue
		}
		u := random.Float64()
		values[i-counts] = uint64(math.Exp(w.sizes[i-counts] * u * (1 + u) / 2)) // a little steeper than Zipf's law
		hash := w.hash(i, values[i-counts])
		var id [4]byte
		binary.BigEndian.PutUint32(id[:], uint32(hash))
		line, score = hex.AppendEncode(line, id[:]), score+0.2*effect(hash)
	}
	for i, p := range w.pairs {
		score += 0.25 * effect(w.hash(len(w.absent)+i, values[p[0]]<<32|values[p[1]]))
	}
	return line, score
}

func main() {
	rows := flag.Int("rows", 1000, "the number of rows")
	seed := flag.Uint64("seed", 1, "picks the rows")
	truth := flag.Uint64("world", 1, "picks the effects and the pairs")
	vw := flag.Bool("vw", false, "write the same rows as lines for Vowpal Wabbit")
	flag.Parse()

	w, random := newWorld(*truth), rand.New(rand.NewPCG(*truth, 1+*seed))
	out, labels := bufio.NewWriterSize(os.Stdout, 1<<20), [2]string{"-1 |", "1 |"}
	var line []byte
	if !*vw {
		labels, line = [2]string{"0", "1"}, []byte("label")
		for i := range counts {
			line = fmt.Appendf(line, ",count%d", i+1)
		}
		for i := range ids {
			line = fmt.Appendf(line, ",id%d", i+1)
		}
		_, _ = out.Write(append(line, '\n')) // Flush returns any error
	}
	for range *rows {
		var score float64
		line, score = w.appendCells(line[:0], random, *vw)
		label := labels[0]
		if random.Float64()*(1+math.Exp(-score)) < 1 {
			label = labels[1]
		}
		_, _ = out.WriteString(label)
		_, _ = out.Write(append(line, '\n'))
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}

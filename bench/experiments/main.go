// Command experiments checks the claims of "Hashing for statistics over
// k-partitions" on minfeat's own sketches. It prints the figures behind docs/theory.md
// and draws its charts, and fails if mixed tabulation misses its accuracy targets.
// All but the timing is seeded.
//
// From the root of the repository:
//
//	go run ./bench/experiments
//	go run ./bench/experiments -only timing
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
)

// An experiment prints its table and draws its charts in dir.
type experiment struct {
	name  string
	seeds int
	run   func(dir string, seeds int) error
}

var experiments = []experiment{
	{"tails", tailSeeds, reportTails},
	{"peeling", 400, reportPeeling},
	{"moments", 200_000, reportMoments},
	{"timing", 5, reportTiming},
}

func run() error {
	dir := flag.String("out", "docs/img", "folder for the charts")
	only := flag.String("only", "", "run one experiment: tails, peeling, moments or timing")
	seeds := flag.Int("seeds", 0, "seeds for each experiment, in place of its own number; fewer widen the targets")
	flag.Parse()
	chosen := slices.DeleteFunc(slices.Clone(experiments), func(e experiment) bool { return *only != "" && e.name != *only })
	if len(chosen) == 0 || *seeds < 0 || flag.NArg() > 0 {
		return errors.New("usage: experiments [-out FOLDER] [-seeds N] [-only tails|peeling|moments|timing]")
	}
	if err := os.MkdirAll(*dir, 0o755); err != nil {
		return err
	}
	var errs []error
	for _, e := range chosen {
		e.seeds = cmp.Or(*seeds, e.seeds)
		fmt.Printf("\n## %s, %d seeds\n", e.name, e.seeds)
		errs = append(errs, e.run(*dir, e.seeds))
	}
	return errors.Join(errs...)
}

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

// must unwraps a result that only a mistake in this program's constants can spoil.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

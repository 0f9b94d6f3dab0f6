package main

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// BenchmarkMillionRows runs sketch dedup -o on a million rows of 20 words. Every
// tenth row repeats an earlier one with a word added.
func BenchmarkMillionRows(b *testing.B) {
	const rows, words = 1_000_000, 20
	for _, kind := range []struct {
		name  string
		fixed int // leading words that all rows share
	}{{"varied", 0}, {"template", 14}} {
		b.Run(kind.name, func(b *testing.B) {
			text := func(row int) string {
				r := rand.New(rand.NewPCG(uint64(row), 0))
				var line strings.Builder
				for i := range words {
					if i >= kind.fixed {
						i = r.IntN(1 + r.IntN(50_000))
					}
					fmt.Fprintf(&line, "w%d ", i)
				}
				return line.String()
			}
			path := writeLines(b, 0, rows, func(row int) string {
				if row%10 == 9 {
					return text(row/20*10) + "again" + fmt.Sprint(row)
				}
				return text(row)
			})
			for b.Loop() {
				r, process := run(b, "dedup", "--lines", path, "-o", filepath.Join(b.TempDir(), "out.txt"))
				b.ReportMetric(float64(r.Duplicates)/(rows/10), "recall")
				b.ReportMetric((process.UserTime() + process.SystemTime()).Seconds(), "cpu-s")
				b.ReportMetric(float64(process.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6, "peak-MB")
			}
		})
	}
}

package datasets

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/decode"
)

// benchmarkRead times Next and Each on one goroutine over the rows of data,
// which is read again and again until there are about 32 MB.
func benchmarkRead(b *testing.B, header, data []byte) {
	all := append(header, bytes.Repeat(data, 1+32<<20/len(data))...)
	b.SetBytes(int64(len(all)))
	for b.Loop() {
		r, err := Open([]string{"-"}, Options{Stdin: bytes.NewReader(all)})
		if err != nil {
			b.Fatal(err)
		}
		if err := eachRow(r, func(*Row) error { return nil }); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	pairs := func(rng *rand.Rand, format string) string {
		return "+1" + strings.ReplaceAll(generate(40, func(i int) string {
			return fmt.Sprintf(format, 500*i+rng.IntN(500), rng.Float64())
		}), "\n", "")
	}
	text := func(rng *rand.Rand) string { return strings.Repeat(sentence(rng)+", ", 10) }
	for _, c := range []struct {
		name, header string
		row          func(int, *rand.Rand) string
	}{
		{"csv/text", "label,text\n", func(_ int, r *rand.Rand) string { return `a,"` + text(r) + `""b"""` }},
		{"csv/numbers", "label,a,b,c,d\n", func(_ int, r *rand.Rand) string {
			return fmt.Sprintf("1,%.4f,%.6f,%d,%.2f", r.Float64(), r.NormFloat64(), r.IntN(1000), 100*r.Float64())
		}},
		{"libsvm/binary", "", func(_ int, r *rand.Rand) string { return pairs(r, " %[1]d:1") }},
		{"libsvm/real", "", func(_ int, r *rand.Rand) string { return pairs(r, " %d:%.6f") }},
		{"jsonl", "", func(_ int, r *rand.Rand) string { return `{"label": "a", "text": "` + text(r) + `"}` }},
	} {
		b.Run(c.name, func(b *testing.B) { benchmarkRead(b, []byte(c.header), []byte(made("", 5000, c.row))) })
	}
}

// BenchmarkReadReal reads real files that are already decompressed.
func BenchmarkReadReal(b *testing.B) {
	dir := realData(b)
	for _, name := range []string{
		"suite/imdb/train.csv.gz", "suite/20news/train.csv.gz", "suite/sms/train.csv.gz", "suite/waimai/train.csv.gz",
		"suite/amazon/train.csv.gz", "formats/criteo_sample.txt",
		"suite/a9a/train.svm.gz", "suite/w8a/train.svm.gz", "formats/mq2008.txt", "formats/real-sim.t",
	} {
		b.Run(name, func(b *testing.B) {
			packed, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				b.Fatal(err)
			}
			plain, err := decode.Decompress(bytes.NewReader(packed))
			if err != nil {
				b.Fatal(err)
			}
			data, err := io.ReadAll(plain)
			if err != nil {
				b.Fatal(err)
			}
			data = append(bytes.TrimSpace(bytes.TrimPrefix(data, []byte(decode.BOM))), '\n')
			n := 0
			if bytes.HasPrefix(data, []byte("label,")) {
				n = bytes.IndexByte(data, '\n') + 1
			}
			benchmarkRead(b, data[:n:n], data[n:])
		})
	}
}

// BenchmarkSerial times what cannot run in parallel, on a gzip file.
func BenchmarkSerial(b *testing.B) {
	inputs := []string{filepath.Join(realData(b), "suite/imdb/train.csv.gz")}
	for _, name := range []string{"Open", "Open+Next"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r, err := Open(inputs, Options{})
				if err != nil {
					b.Fatal(err)
				}
				for c := new(Chunk); err == nil && name != "Open"; {
					err = r.Next(c)
				}
				if closeErr := r.Close(); closeErr != nil || err != nil && err != io.EOF {
					b.Fatal(err, closeErr)
				}
			}
		})
	}
}

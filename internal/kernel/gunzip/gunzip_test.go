package gunzip

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/iotest"

	klauspost "github.com/klauspost/compress/gzip"
)

func pack(t testing.TB, data []byte, level int) []byte {
	var b bytes.Buffer
	w, err := gzip.NewWriterLevel(&b, level)
	if err != nil {
		t.Fatal(err)
	}
	if len(data)%2 == 1 {
		w.Name, w.Comment, w.Extra = "name", "comment", make([]byte, len(data)%3000)
	}
	_, err = w.Write(data)
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func withGoKernel(r io.Reader) *Reader {
	z := NewReader(r)
	z.decode = decodeGo
	return z
}

// inflate also holds the fastest kernel to the plain one.
func inflate(t *testing.T, packed []byte) ([]byte, error) {
	t.Helper()
	got, err := io.ReadAll(NewReader(bytes.NewReader(packed)))
	plain, plainErr := io.ReadAll(withGoKernel(bytes.NewReader(packed)))
	if (err == nil) != (plainErr == nil) || err == nil && !bytes.Equal(got, plain) {
		t.Fatalf("the kernels differ: %q, %v and %q, %v", got, err, plain, plainErr)
	}
	return got, err
}

// mixed returns literals so skewed that some have the longest codes, and
// matches of every length and distance.
func mixed(rng *rand.Rand, n int) []byte {
	data := []byte{}
	for len(data) < n {
		if len(data) == 0 || rng.IntN(10) > 0 {
			data = append(data, byte(rng.ExpFloat64()*8))
			continue
		}
		distance := 1 + rng.IntN(min(len(data), 1<<rng.IntN(16)))
		for range rng.IntN(1 << rng.IntN(10)) {
			data = append(data, data[len(data)-distance])
		}
	}
	return data[:n]
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, level := range []int{gzip.HuffmanOnly, gzip.NoCompression, gzip.BestSpeed, gzip.DefaultCompression} {
		var want, packed []byte
		for _, n := range []int{0, 1, 30, 2999, 400_001, 0, 70_000} {
			if testing.Short() {
				n %= 5000
			}
			data := mixed(rng, n)
			want, packed = append(want, data...), append(packed, pack(t, data, level)...)
		}
		packed = append(packed, make([]byte, 2000)...)
		if got, err := inflate(t, packed); err != nil || !bytes.Equal(got, want) {
			t.Errorf("level %d: %d bytes, %v; want the %d that were packed", level, len(got), err, len(want))
		}
		for _, wrap := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader, iotest.HalfReader} {
			if got, err := io.ReadAll(NewReader(wrap(bytes.NewReader(packed)))); err != nil || !bytes.Equal(got, want) {
				t.Errorf("level %d: %d bytes, %v; want the %d that were packed", level, len(got), err, len(want))
			}
		}
	}
}

func TestDamage(t *testing.T) {
	want := mixed(rand.New(rand.NewPCG(3, 4)), 600)
	for _, level := range []int{gzip.NoCompression, gzip.DefaultCompression} {
		packed := pack(t, want, level)
		for i := range packed {
			got, err := inflate(t, packed[:i])
			if err != io.ErrUnexpectedEOF || !bytes.HasPrefix(want, got) {
				t.Fatalf("cut at %d: %q, %v", i, got, err)
			}
			changed := bytes.Clone(packed)
			changed[i] ^= 1 << (i % 8)
			if got, err := inflate(t, changed); err == nil && !bytes.Equal(got, want) {
				t.Fatalf("a change at %d gives other data and no error", i)
			}
		}
		if _, err := io.ReadAll(NewReader(bytes.NewReader(append(packed, "more text"...)))); err == nil {
			t.Error("no error for text after the last member")
		}
	}
}

// FuzzReader holds the reader to compress/gzip, on the bytes as a deflate
// stream with no trailer, and on the bytes once packed.
func FuzzReader(f *testing.F) {
	rng := rand.New(rand.NewPCG(5, 6))
	const header = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x00"
	for _, n := range []int{0, 20, 600} {
		f.Add(pack(f, mixed(rng, n), gzip.DefaultCompression)[len(header):])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := inflate(t, pack(t, data, gzip.BestSpeed)); err != nil || !bytes.Equal(got, data) {
			t.Fatalf("round trip gives %q, %v", got, err)
		}
		file := append([]byte(header), data...)
		reference, err := gzip.NewReader(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		want, wantErr := io.ReadAll(reference)
		got, err := inflate(t, file)
		n := min(len(got), len(want))
		if !bytes.Equal(got[:n], want[:n]) || wantErr == nil && err != nil || (wantErr == nil || wantErr == gzip.ErrChecksum) && len(got) != len(want) {
			t.Fatalf("got %q, %v; want %q, %v", got, err, want, wantErr)
		}
	})
}

// BenchmarkGunzip compares this reader with the library that it stands in for.
func BenchmarkGunzip(b *testing.B) {
	dir := os.Getenv("MINFEAT_DATA")
	if dir == "" {
		b.Skip("MINFEAT_DATA is not set")
	}
	packed, err := os.ReadFile(filepath.Join(dir, "suite/imdb/train.csv.gz"))
	if err != nil {
		b.Fatal(err)
	}
	run := func(name string, open func(io.Reader) (io.Reader, error)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				r, err := open(bytes.NewReader(packed))
				if err != nil {
					b.Fatal(err)
				}
				n, err := io.Copy(io.Discard, r)
				if err != nil {
					b.Fatal(err)
				}
				b.SetBytes(n)
			}
		})
	}
	run("ours", func(r io.Reader) (io.Reader, error) { return NewReader(r), nil })
	run("purego", func(r io.Reader) (io.Reader, error) { return withGoKernel(r), nil })
	run("klauspost", func(r io.Reader) (io.Reader, error) { return klauspost.NewReader(r) })
}

package oneperm

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/tabhash"
)

func consecutive(first, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = uint64(first + i)
	}
	return keys
}

// Stored models depend on these values. If one must change, so must Scheme.
// Each line has the treatment, k, the seed, n, and the SHA-256 of the little-endian
// values of the keys 0 to n-1.
func TestFrozenVectors(t *testing.T) {
	data, err := os.ReadFile("testdata/" + Scheme + ".txt")
	if err != nil || len(data) == 0 {
		t.Fatalf("%d bytes, error %v", len(data), err)
	}
	for line := range strings.Lines(string(data)) {
		var c Config
		var n int
		var want []byte
		if _, err := fmt.Sscanf(line, "%s %d %d %d %x", &c.Empty, &c.K, &c.Seed, &n, &want); err != nil {
			t.Fatal(err)
		}
		values, _ := binary.Append(nil, binary.LittleEndian, sketchOf(family(t, c), consecutive(0, n)).Values())
		if got := sha256.Sum256(values); !bytes.Equal(got[:], want) {
			t.Errorf("%+v, %d keys: got %x, want %x", c, n, got, want)
		}
	}
}

func TestLayoutIsAsDocumented(t *testing.T) {
	data := marshal(t, family(t, Config{K: 1, Seed: 0x0102, Empty: Improved}).NewSketch())
	const want = "MFMINHSH\x01\x00" + "\x02\x01\x00\x00\x00\x00\x00\x00" + "\x01\x00\x00\x00" + "\x02" + "\x08\x10\x04" +
		"\xff\xff\xff\xff\xff\xff\xff\x7f"
	if got := string(data[:len(data)-4]); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestZeroSketchTakesTheStoredSettings(t *testing.T) {
	for _, c := range []Config{{K: 70, Seed: 9, Empty: Fill}, {K: 70, Empty: Zero, Hash: tabhash.Params{InputBits: 7, DerivedBits: 9, D: 5}}} {
		f, keys := family(t, c), randomKeys(1, 30)
		var s Sketch
		if err := s.UnmarshalBinary(marshal(t, sketchOf(f, keys[:20]))); err != nil || s.Config() != c {
			t.Fatalf("got %+v, %v; want %+v", s.family, err, c)
		}
		s.Add(keys[20:]...)
		newReference(f, keys).check(t, &s, keys)
	}
}

func TestDamageIsRefused(t *testing.T) {
	s := sketchOf(family(t, Config{K: 4, Empty: Fill}), []uint64{1})
	good := marshal(t, s)
	for i := range good {
		changed := slices.Clone(good)
		changed[i] ^= 0x10
		if s.UnmarshalBinary(changed) == nil || s.UnmarshalBinary(good[:i]) == nil {
			t.Errorf("a change or a cut at byte %d was accepted", i)
		}
	}
	body, _ := format.Open(good)
	edited := func(at int, b ...byte) []byte { return slices.Replace(slices.Clone(body), at, at+len(b), b...) }
	noValue := binary.LittleEndian.AppendUint64(nil, NoValue)
	for text, body := range map[string][]byte{ // wrong, but with a right checksum
		"settings take 5 bytes": body[:5],
		"values for k=4":        body[:len(body)-8],
		"k is 0":                edited(8, 0),
		"has the number 4":      edited(12, 4),
		"of 60 bits":            edited(14, 60),
		"bin 0 cannot hold":     edited(headerSize+7, 0x80),
		"bin 1 cannot hold":     edited(headerSize+8, noValue...),
	} {
		filetest.WantError(t, s.UnmarshalBinary(format.Seal(body)), text)
	}
	newer := format
	newer.Version++
	filetest.WantError(t, s.UnmarshalBinary(newer.Seal(body)), "version 2, and this program reads version 1")
	if !bytes.Equal(marshal(t, s), good) {
		t.Error("a refusal changed the sketch")
	}
}

package draw

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
)

func TestRowsComeBackAsTheyWere(t *testing.T) {
	columns := []raw.Column{{Kind: raw.Text}, {Kind: raw.Number}, {Kind: raw.Sparse}, {Kind: raw.Time}}
	entries := []raw.Entry{{Name: []byte("x"), Value: -1}, {Name: []byte{}, Value: 1}, {Index: math.MaxUint64, Value: 2}}
	want := raw.Row{Weight: 2.5, Fields: []raw.Field{{Text: []byte("süß")}, {Number: math.Inf(-1)}, {Entries: entries}, {Number: 1.7e9}}}
	s := New(columns, 5)
	s.Offer(1, Place{}, &want)
	got := slices.Collect(s.Rows())
	if len(got) != 1 || fmt.Sprintf("%#v", *got[0]) != fmt.Sprintf("%#v", want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

// The reference sorts all rows by lot, and takes them while they fit.
func TestTheLowestLotsStayInAnyOrder(t *testing.T) {
	const rows, most = 600, 200
	random := rand.New(rand.NewPCG(1, 2))
	columns := []raw.Column{{Kind: raw.Text}}
	text := bytes.Repeat([]byte("a"), MostTextBytes)
	for _, longest := range []int{10, MostTextBytes} {
		all, lots := make([]raw.Row, rows), make([]uint64, rows)
		for i := range all {
			all[i] = raw.Row{Weight: float64(i), Fields: []raw.Field{{Text: text[:random.IntN(longest)]}}}
			lots[i] = random.Uint64N(rows / 3) // many tie
		}
		ranked := random.Perm(rows)
		slices.SortFunc(ranked, func(a, b int) int { return (int(lots[a])-int(lots[b]))*rows + a - b })
		var want []int
		size := 0
		for _, i := range ranked[:most] {
			if size += len(pack(nil, &all[i], columns)); size > mostBytes {
				break
			}
			want = append(want, i)
		}
		slices.Sort(want)
		for range 5 {
			s := New(columns, most)
			for _, i := range random.Perm(rows) {
				if s.Wants(lots[i]) {
					s.Offer(lots[i], Place{Row: i}, &all[i])
				}
			}
			var got []int
			for row := range s.Rows() {
				got = append(got, int(row.Weight))
			}
			if !slices.Equal(got, want) {
				t.Fatalf("texts of up to %d bytes: got %v, want %v", longest, got, want)
			}
		}
	}
}

package drift

import (
	"encoding/json"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/predictor/answer"
)

// cells makes the cell of a row.
type cells func(r *rand.Rand, row int) raw.Field

func number(f func(r *rand.Rand, row int) float64) cells {
	return func(r *rand.Rand, row int) raw.Field { return raw.Field{Number: f(r, row)} }
}

func normal(mean, deviation float64) cells {
	return number(func(r *rand.Rand, _ int) float64 { return mean + deviation*r.NormFloat64() })
}

func logNormal(median, sigma float64) cells {
	return number(func(r *rand.Rand, _ int) float64 { return median * math.Exp(sigma*r.NormFloat64()) })
}

func whole(from, to int) cells {
	return number(func(r *rand.Rand, _ int) float64 { return float64(from + r.IntN(to-from+1)) })
}

func oneOf(names ...string) cells {
	return func(r *rand.Rand, _ int) raw.Field { return raw.Field{Text: []byte(names[r.IntN(len(names))])} }
}

func numbered(prefix string, count int) cells {
	return func(r *rand.Rand, _ int) raw.Field { return raw.Field{Text: fmt.Append(nil, prefix, r.IntN(count))} }
}

func words(count int, vocabulary string) cells {
	word := oneOf(strings.Fields(vocabulary)...)
	return func(r *rand.Rand, _ int) (f raw.Field) {
		for range count {
			f.Text = append(append(f.Text, word(r, 0).Text...), ' ')
		}
		return f
	}
}

func items(item cells) cells {
	return func(r *rand.Rand, _ int) (f raw.Field) {
		for range 1 + r.IntN(3) {
			f.Entries = append(f.Entries, raw.Entry{Name: item(r, 0).Text, Value: 1})
		}
		return f
	}
}

// vectors lie around a centre that follows from the encoder.
func vectors(encoder uint64, length int, scale float64) cells {
	return func(r *rand.Rand, _ int) (f raw.Field) {
		centre := rand.New(rand.NewPCG(encoder, 0))
		for i := range length {
			f.Entries = append(f.Entries, raw.Entry{Index: uint64(i), Value: scale * (centre.NormFloat64() + r.NormFloat64())})
		}
		return f
	}
}

func blank(*rand.Rand, int) raw.Field { return raw.Field{Number: math.NaN()} }

// partly takes a share of the cells from some, and the rest from others.
func partly(share float64, some, others cells) cells {
	return func(r *rand.Rand, row int) raw.Field {
		if r.Float64() < share {
			return some(r, row)
		}
		return others(r, row)
	}
}

func sample(seed uint64, rows int, columns ...cells) iter.Seq[*raw.Row] {
	return func(yield func(*raw.Row) bool) {
		r := rand.New(rand.NewPCG(seed, 1))
		for i := range rows {
			var row raw.Row
			for _, cell := range columns {
				row.Fields = append(row.Fields, cell(r, i))
			}
			if !yield(&row) {
				return
			}
		}
	}
}

func column(kind raw.Kind) []raw.Column { return []raw.Column{{Name: "x", Kind: kind}} }

// stored returns a summary as it comes back from a file.
func stored(t *testing.T, s *Summary, columns []raw.Column) *Summary {
	t.Helper()
	text, err := json.Marshal(s)
	back := new(Summary)
	if err == nil {
		err = json.Unmarshal(text, back)
	}
	if err == nil {
		err = back.Check(&raw.Schema{Columns: columns})
	}
	if err != nil {
		t.Fatal(err)
	}
	return back
}

func causeOf(found []answer.Drift) answer.Cause {
	if len(found) == 0 {
		return ""
	}
	return found[0].Cause
}

const (
	year    = 365 * 24 * 60 * 60
	english = "the order has not come and I want my money back please"
	german  = "die Bestellung ist nicht da und ich will mein Geld zurück"
)

var regions = oneOf("North", "South", "East", "São Paulo")

var changes = []struct {
	name      string
	kind      raw.Kind
	then, now cells
	want      answer.Cause
}{
	{"blank", raw.Number, normal(5, 1), blank, answer.Missing},
	{"blank, of a sparse column", raw.Category, partly(0.7, blank, regions), blank, answer.Missing},
	{"blank vectors", raw.Sparse, vectors(1, 16, 1), blank, answer.Missing},
	{"filled with 0", raw.Number, logNormal(50, 1), whole(0, 0), answer.Missing},
	{"a few more blanks", raw.Number, normal(5, 1), partly(0.15, blank, normal(5, 1)), ""},
	{"no longer blank", raw.Number, blank, normal(5, 1), ""},

	{"grams", raw.Number, logNormal(8, 0.5), logNormal(8000, 0.5), answer.OutOfRange},
	{"metres, within the range", raw.Number, logNormal(1500, 1.5), logNormal(139, 1.5), answer.Shifted},
	{"metres among zeros", raw.Number, partly(0.7, whole(0, 0), logNormal(500, 1)), partly(0.7, whole(0, 0), logNormal(46, 1)), answer.Shifted},
	{"Fahrenheit", raw.Number, normal(12, 8), normal(54, 14), answer.OutOfRange},
	{"a mark for no value", raw.Number, normal(40, 10), whole(-1, -1), answer.OutOfRange},
	{"no longer 0", raw.Number, whole(0, 0), normal(9, 1), answer.OutOfRange},
	{"huge", raw.Number, normal(1, 1), normal(1e300, 1e299), answer.OutOfRange},
	{"cents", raw.Number, whole(100_000, 900_000), whole(10_000_000, 90_000_000), answer.OutOfRange},
	{"inflation", raw.Number, logNormal(1500, 0.5), logNormal(1650, 0.5), ""},
	{"one month", raw.Number, whole(1, 12), whole(12, 12), ""},
	{"midnight", raw.Number, whole(0, 23), whole(0, 0), ""},
	{"next year", raw.Number, whole(2019, 2024), whole(2025, 2025), ""},
	{"later timestamps", raw.Number, normal(1.7e9, 1e6), normal(1.8e9, 1e6), ""},
	{"later ids", raw.Number, whole(1, 1_000_000), whole(1_000_001, 30_000_000), ""},
	{"later long ids", raw.Number, whole(9e12, 9e12+1e6), whole(9e12+1e6, 9e12+9e6), ""},
	{"a counter", raw.Number, number(func(_ *rand.Rand, row int) float64 { return float64(row / 9) }), whole(300, 330), ""},

	{"later dates", raw.Time, normal(50*year, year), normal(56*year, year/12), ""},
	{"dates of 1970", raw.Time, normal(50*year, year), whole(1_700_000, 1_800_000), answer.OutOfRange},

	{"capitals", raw.Category, regions, oneOf("NORTH", "SOUTH", "EAST"), answer.Respelt},
	{"one accent and space", raw.Category, regions, oneOf("North", "South", "East", "sao_paulo"), answer.Respelt},
	{"lost zeros", raw.Category, oneOf("007", "042"), oneOf("7", "42"), answer.Respelt},
	{"codes for names", raw.Category, regions, oneOf("N", "S", "E"), answer.Unseen},
	{"other shops", raw.Category, numbered("shop", 80), numbered("store", 80), answer.Unseen},
	{"one region", raw.Category, regions, oneOf("East"), ""},
	{"one new region", raw.Category, regions, partly(0.2, oneOf("West"), regions), ""},
	{"other users", raw.Category, partly(0.4, numbered("u", 10), numbered("u", 1e5)), numbered("v", 1e5), ""},
	{"a later quarter", raw.Category, oneOf("Q3 2024", "Q4 2024"), oneOf("Q1 2025"), ""},
	{"a later month", raw.Category, oneOf("January", "February"), oneOf("March"), ""},

	{"another language", raw.Text, words(9, english), words(9, german), answer.Unseen},
	{"cut short", raw.Text, words(40, english), words(3, english), answer.Shifted},
	{"another topic", raw.Text, words(9, english), words(9, "the card has not worked and I cannot pay"), ""},
	{"other serial numbers", raw.Text, numbered("ab", 1e9), numbered("cde", 1e9), ""},
	{"protein", raw.Sequence, oneOf("ACGTACGT", "GGCATTAC"), oneOf("MKVLHEEW", "PQRSDFNY"), answer.Unseen},

	{"respelt items", raw.Sparse, items(regions), items(oneOf("north", "south")), answer.Respelt},
	{"other items", raw.Sparse, items(regions), items(numbered("", 4)), answer.Unseen},
	{"another encoder", raw.Sparse, vectors(1, 64, 1), vectors(2, 64, 1), answer.Shifted},
	{"shorter vectors", raw.Sparse, vectors(1, 96, 1), vectors(1, 64, 1), answer.Shifted},
	{"unscaled vectors", raw.Sparse, vectors(1, 32, 1), vectors(1, 32, 30), answer.OutOfRange},
}

func TestEachChangeGetsItsCause(t *testing.T) {
	for _, c := range changes {
		columns := column(c.kind)
		s := stored(t, Summarize(columns, sample(1, 2000, c.then)), columns)
		found := s.Drift(columns, sample(2, SampleRows, c.now))
		if _, err := json.Marshal(found); causeOf(found) != c.want || err != nil || strings.Contains(fmt.Sprint(found), "%!") {
			t.Errorf("%s: got %v (%v), want %q", c.name, found, err, c.want)
		}
		if compared := s.Compare(columns, sample(2, SampleRows, c.now)); (compared[0].Drift == nil) != (c.want == "") {
			t.Errorf("%s: the comparison has the drift %v", c.name, compared[0].Drift)
		}
		if found := s.Drift(columns, sample(2, FewestRows-1, c.now)); len(found) > 0 {
			t.Errorf("%s: a few rows gave %v", c.name, found)
		}
	}
}

func TestLikeRowsAreSilent(t *testing.T) {
	for _, c := range changes {
		columns := column(c.kind)
		for seed, rows := range []int{FewestRows, 100, 1000} {
			s := Summarize(columns, sample(uint64(seed), rows, c.then))
			for _, cut := range []*Summary{s, s.Within(s.bytes() / 2)} {
				for _, later := range []int{FewestRows, 300} {
					if found := cut.Drift(columns, sample(9, later, c.then)); len(found) > 0 {
						t.Errorf("%s, %d and %d rows: %v", c.name, rows, later, found)
					}
				}
			}
		}
	}
}

func TestTheFiguresAreThoseOfTheRows(t *testing.T) {
	columns := []raw.Column{{Name: "area", Kind: raw.Number}, {Name: "age", Kind: raw.Number}}
	area := func(unit float64) cells {
		return number(func(_ *rand.Rand, row int) float64 { return unit * math.Exp2(float64(row*7%10)) })
	}
	filledOnceIn := func(period int) cells {
		return number(func(_ *rand.Rand, row int) float64 { return []float64{3, math.NaN()}[min(row%period, 1)] })
	}
	found := Summarize(columns, sample(1, 1000, area(8), filledOnceIn(1))).Drift(columns, sample(1, 200, area(1), filledOnceIn(4)))
	const want = "[{area shifted 256 32 has shifted: the median of its values is 32, against 256 in training; " +
		"its unit may have changed, since the values are about 8 times smaller} " +
		"{age missing 0 0.75 is missing in 75% of the rows, against 0% in training}]"
	if got := fmt.Sprint(found); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAnUpdateKnowsBothStatesOfAColumn(t *testing.T) {
	for _, c := range changes {
		columns := column(c.kind)
		s := Summarize(columns, sample(1, 1000, c.then))
		before := s.bytes()
		updated := stored(t, s.Update(columns, sample(2, 500, c.now), 1.0/3), columns)
		if s.bytes() != before {
			t.Errorf("%s: the earlier summary has changed", c.name)
		}
		for _, like := range []cells{c.then, c.now} {
			if found := updated.Drift(columns, sample(3, 300, like)); len(found) > 0 {
				t.Errorf("%s: %v", c.name, found)
			}
		}
		// Too few of the unlike rows teach the model little, until they add up to a tenth.
		for batch, want := range []answer.Cause{c.want, c.want, ""} {
			s = s.Update(columns, sample(2, 300, c.now), 0.04)
			if found := s.Drift(columns, sample(3, SampleRows, c.now)); causeOf(found) != want {
				t.Errorf("%s, after %d small batches: got %v, want %q", c.name, batch+1, found, want)
			}
		}
	}
}

func TestManySmallUpdatesKeepTheSummaryTrue(t *testing.T) {
	columns := []raw.Column{{Name: "x", Kind: raw.Number}, {Name: "shop", Kind: raw.Category}}
	s := Summarize(columns, sample(0, 2000, normal(100, 10), numbered("shop", 60)))
	for week := range 40 {
		s = s.Update(columns, sample(uint64(week+1), 50, normal(100, 10), numbered("shop", 60)), 50/float64(2050+50*week))
	}
	// These are the quantiles of the normal distribution. Small batches pull the ends in a little.
	for i, want := range []float32{76.7, 87.2, 93.3, 100, 106.7, 112.8, 123.3} {
		if got := s.Columns[0].Numbers.Quantiles[i]; max(got-want, want-got) > 3 {
			t.Errorf("quantile %d is %g, want %g", i, got, want)
		}
	}
	if found := s.Drift(columns, sample(99, 300, normal(100, 10), numbered("store", 60))); causeOf(found) != answer.Unseen {
		t.Errorf("other shops gave %v", found)
	}
}

func TestWithinCutsDownToAnySize(t *testing.T) {
	columns := slices.Repeat(column(raw.Category), 20)
	s := Summarize(columns, sample(1, 1000, slices.Repeat([]cells{numbered("shop", 100)}, 20)...))
	for bytes, wantColumns := range map[int64]int{1 << 20: 20, 3000: 20, 500: 4, 10: 0} {
		cut := s.Within(bytes)
		if cut == nil && wantColumns == 0 {
			continue
		}
		if cut == nil || cut.bytes() > bytes || len(cut.Columns) != wantColumns {
			t.Fatalf("within %d bytes: got %v, want %d columns", bytes, cut, wantColumns)
		}
		if found := cut.Drift(columns, sample(2, 100, slices.Repeat([]cells{numbered("SHOP", 100)}, 20)...)); bytes > 3000 && len(found) != 20 {
			t.Errorf("within %d bytes: %d columns are named", bytes, len(found))
		}
	}
}

func TestDamagedSummariesAreRefused(t *testing.T) {
	for _, text := range []string{
		`{},{}`, `{"rows":-1}`, `{"missing":2}`, `{"numbers":{"quantiles":[1,2]}}`, `{"lengths":{"quantiles":[7,6,5,4,3,2,1]}}`,
		`{"numbers":{"zeros":-1}}`, `{"terms":{"listed":"AAAA"}}`, `{"terms":{"known":9}}`, `{"earlier":{"missing":2}}`, `{"earlier":{"earlier":{}}}`,
	} {
		var s Summary
		if err := json.Unmarshal([]byte(`{"columns":[`+text+`]}`), &s); err != nil {
			t.Fatal(err)
		}
		if s.Check(&raw.Schema{Columns: column(raw.Number)}) == nil {
			t.Errorf("%s is accepted", text)
		}
	}
}

// A file may give any column the summary of another kind.
func TestASummaryOfAnotherKindIsHarmless(t *testing.T) {
	for i, c := range changes {
		other := changes[(i+17)%len(changes)]
		s, columns := Summarize(column(other.kind), sample(1, 100, other.then)), column(c.kind)
		if _, err := json.Marshal(s.Drift(columns, sample(2, 100, c.now))); err != nil {
			t.Errorf("%s against %s: %v", c.name, other.name, err)
		}
		stored(t, s.Update(columns, sample(2, 100, c.now), 0.05), columns)
	}
}

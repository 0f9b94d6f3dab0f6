package infer

import (
	"bytes"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/value"
)

// profile sums up the sample of one column.
type profile struct {
	hashes     []uint64  // of each row's value; 0 where it is missing
	numbers    []float64 // the values that are numbers
	numberRows []int32   // the row of each
	n          int       // values that are not missing
	distinct   int

	fractions int    // numbers that are not whole
	padded    int    // numbers such as 007
	marks     int    // values such as "-" that are missing if the rest are numbers
	sawNA     bool   // "NA" occurs
	oddity    string // the first value that is no number

	lists, longestList int
	emptyLists         int       // as lists, or spelt []
	items, itemSpaces  int       // in the first item of each list
	valued             bool      // an entry is neither 0 nor 1
	loneNumbers        []float64 // lists of one number, as the labels of LIBSVM are

	bytes, words      int
	ideographs        int // characters of scripts that may do without spaces
	shortest, longest int
	bases, capitals   int // values that are all DNA letters, all capitals
	codes, dates      int // values such as 9f86d081, 2024-05-17
	bracketed         int // values such as ['a', 'b']

	floats           int       // numbers that are typed as floats, or have a point or an exponent
	pointedThousands int       // those that may be like 2.350 for 2350
	unpointed        []float64 // the other numbers, while all floats may be so

	// These are kept only if raw.StoredCells may come to hold.
	keepsCells bool
	written    written
	shapes     shapes

	times     times
	spellings spellings // if the values are typed as names
}

func (p *profile) add(c *table.Cell, missing []string, decimalComma bool) {
	hash := uint64(0)
	switch c.Type {
	case table.CellList:
		if p.keepsCells {
			p.shapes.addCell(c)
		}
		if p.lists++; len(c.Entries) > 0 {
			p.valued = p.valued || slices.ContainsFunc(c.Entries, func(e table.Entry) bool { return e.Value != 0 && e.Value != 1 })
			p.longestList = max(p.longestList, len(c.Entries))
			first := c.Entries[0].Name[:min(len(c.Entries[0].Name), profiledBytes)]
			p.items, p.itemSpaces = p.items+1, p.itemSpaces+bytes.Count(first, []byte{' '})
			if x, ok := value.Float(first); ok && len(c.Entries) == 1 {
				p.loneNumbers = append(p.loneNumbers, x)
			}
			hash = (xxh3.Hash(first) + c.Entries[0].Index<<1) | 1
		} else {
			p.emptyLists++
		}
	case table.CellFloat:
		if !math.IsNaN(c.Number) && !math.IsInf(c.Number, 0) {
			hash = p.addNumber(c.Number)
			p.floats++
		}
	case table.CellText:
		hash = p.addText(value.Trim(c.Text), missing, decimalComma)
	}
	if p.hashes = append(p.hashes, hash); hash != 0 {
		p.n++
	}
}

func (p *profile) addNumber(x float64) (hash uint64) {
	p.numbers, p.numberRows = append(p.numbers, x), append(p.numberRows, int32(len(p.hashes)))
	if _, plausible := value.Stamp(x); plausible {
		p.times.stamps++
	}
	if x != math.Trunc(x) {
		p.fractions++
	}
	return math.Float64bits(x) | 1
}

func (p *profile) addText(text []byte, missing []string, decimalComma bool) (hash uint64) {
	if value.Missing(text) || slices.Contains(missing, string(text[:min(len(text), profiledBytes)])) {
		p.sawNA = p.sawNA || string(text) == "NA"
		return 0
	}
	start := text[:min(len(text), profiledBytes)]
	hash = xxh3.Hash(start) + uint64(len(text))<<1 | 1
	if x, ok := value.Number(text, decimalComma); ok {
		if len(text) > 1 && text[0] == '0' && value.IsDigit(text[1]) {
			p.padded++
		}
		if p.keepsCells {
			p.addSpelling(text, x)
		}
		if h := p.addNumber(x); math.Abs(x) < 1<<53 {
			return h
		}
		return hash
	}
	if p.keepsCells {
		p.written.add(text, len(p.hashes))
	}
	if value.MissingNumber(text) {
		p.marks++
	} else if p.oddity == "" {
		p.oddity = table.Excerpt(text)
	}
	if p.shortest == 0 || len(text) < p.shortest {
		p.shortest = len(text)
	}
	p.longest, p.bytes = max(p.longest, len(text)), p.bytes+len(text)
	if text[0] == '[' && text[len(text)-1] == ']' {
		if p.bracketed++; len(text) == len("[]") {
			p.emptyLists++
		}
	}
	p.addShape(start)
	p.times.add(text)
	return hash
}

// addSpelling notes how the number x is written.
func (p *profile) addSpelling(text []byte, x float64) {
	undecided := p.pointedThousands == p.floats
	switch {
	case bytes.ContainsAny(text, ".eE"):
		p.floats++
		if undecided && value.PointsThousands(text) {
			p.pointedThousands++
		}
	case undecided:
		p.unpointed = append(p.unpointed, x)
	}
}

func (p *profile) addShape(text []byte) {
	var spaces, digits, bases, capitals, others int
	for _, b := range text {
		switch {
		case b <= ' ':
			spaces++
		case value.IsDigit(b):
			digits++
		case b >= 0xe0:
			p.ideographs++
			others++
		case b >= utf8.RuneSelf || b == '/' || b == '@':
			others++
		default:
			if l := b | 0x20; l == 'a' || l == 'c' || l == 'g' || l == 't' || l == 'u' || l == 'n' {
				bases++
			}
			if 'A' <= b && b <= 'Z' {
				capitals++
			}
		}
	}
	p.words += 1 + spaces
	switch {
	case nearlyAll(bases, len(text)) && spaces <= len(text)/sequenceLine:
		p.bases++
	case capitals >= len(text)-1 && spaces == 0:
		p.capitals++
	case isDate(text, digits):
		p.dates++
	case digits > 0 && spaces+others == 0:
		p.codes++
	}
}

// isDate recognises 2024-05-17 and 17/5/24, with or without a time.
func isDate(text []byte, digits int) bool {
	if len(text) < len("1/5/24") || len(text) > len("2024-05-17T10:30:00.123456789+02:00") || 2*digits < len(text) || !value.IsDigit(text[0]) {
		return false
	}
	i := bytes.IndexAny(text, "-/.")
	return (i == 1 || i == 2 || i == 4) && bytes.IndexByte(text[i+1:min(i+4, len(text))], text[i]) > 0
}

func (p *profile) finish() {
	p.distinct = countDistinct(slices.DeleteFunc(slices.Clone(p.hashes), func(h uint64) bool { return h == 0 }))
}

// countDistinct reorders its argument.
func countDistinct(hashes []uint64) int {
	slices.Sort(hashes)
	return len(slices.Compact(hashes))
}

// strings counts the values that are neither numbers nor lists.
func (p *profile) strings() int { return max(0, p.n-len(p.numbers)-p.lists) }

// strays counts the values that could not be read in a column of numbers.
func (p *profile) strays() int { return p.strings() - p.marks }

func (p *profile) fewStrays() bool { return p.strays() <= 1+p.n/valuesPerStray }

// numeric reports whether the values are numbers. One stray word among many
// different numbers is a fault to report, not a reason to read them as names.
func (p *profile) numeric() bool {
	strays := p.strays()
	return len(p.numbers) > 0 && p.lists == 0 && (strays == 0 || p.fewStrays() && p.distinct > fewNumbers && p.padded == 0)
}

// repeats reports whether values come twice or more, on average.
func (p *profile) repeats() bool { return 2*p.distinct <= p.n }

// evenLengths reports whether the strings are about equally long, as codes are.
func (p *profile) evenLengths() bool { return p.longest <= 2*p.shortest+2 }

func (p *profile) integers() bool { return p.numeric() && p.fractions == 0 }

func (p *profile) unique() bool { return p.n > 1 && valuesPerDuplicate*(p.n-p.distinct) <= p.n }

// most reports whether count is nearly all of the values.
func (p *profile) most(count int) bool { return p.n > 0 && nearlyAll(count, p.n) }

func (p *profile) isDNA() bool { return p.most(p.bases) && p.bytes >= dnaLetters*p.n }

// isProse reports whether lists hold sentences, not tokens.
func (p *profile) isProse() bool { return p.itemSpaces > sentenceWords*p.items }

// counts reports whether the values number the rows, in any order.
func (p *profile) counts() bool {
	if !p.integers() || p.distinct < len(p.hashes) {
		return false
	}
	span := p.span()
	if slices.IsSorted(p.numbers) {
		return p.n >= shortestCount && span == float64(p.n) || p.n >= shortestRise
	}
	return p.n >= someRows && span <= float64(p.n)*float64(p.n)/(2*expectedRepeats)
}

func (p *profile) span() float64 { return slices.Max(p.numbers) - slices.Min(p.numbers) + 1 }

// clustered reports whether whole numbers look like ids. A quantity that
// repeats has neighbours that are about as common, or is a round number; an id
// repeats alone.
func (p *profile) clustered() bool {
	counts := map[float64]int{}
	for _, x := range p.numbers {
		counts[x]++
	}
	var same, adjacent, large, round, repeated int
	for x, n := range counts {
		if x < 0 && x != -1 {
			return false
		}
		if x < smallestID {
			continue
		}
		large += n
		same += n * (n - 1)
		adjacent += n * counts[x+1]
		if last := math.Mod(x, 10); last == 0 || last == 5 || last == 9 {
			round += n
		}
		if n > 1 {
			repeated++
		}
	}
	return 2*large > len(p.numbers) && repeated >= repeatedIDs && same > idIsolation*adjacent &&
		valuesPerIDPair*same > large && 100*round < roundPercent*large
}

// labelLike reports whether the values could be classes: few, short and whole.
func (p *profile) labelLike() bool {
	rows := len(p.hashes)
	if p.n == 0 || 2*p.n < rows || p.lists > 0 || p.fractions > 0 && p.strings() == 0 || p.most(p.dates) || p.bytes > longestName*p.n {
		return false
	}
	if p.numeric() && p.distinct > mostNumericClasses {
		return false
	}
	if rows < tinyTable {
		return p.distinct <= max(2, rows-1) && p.words+p.ideographs/wordIdeographs <= p.strings() || 2*p.distinct <= rows
	}
	return p.repeats()
}

// mirrors reports whether the column is the label by another name.
func (p *profile) mirrors(label *profile) bool {
	if p.distinct != label.distinct || p.n != label.n || !p.repeats() {
		return false
	}
	var pairs []uint64
	for i, h := range p.hashes {
		if h != 0 {
			pairs = append(pairs, h*0x9e3779b97f4a7c15+label.hashes[i])
		}
	}
	return countDistinct(pairs) == p.distinct
}

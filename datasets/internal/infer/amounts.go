package infer

import (
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// What makes whole numbers amounts, and not the codes of classes.
const (
	// firstClass is the highest number from which classes may count up.
	firstClass = 10
	// leastCorrelation is that of ranks by which a label follows a column, and
	// correlationErrors the standard errors that rule out chance.
	leastCorrelation, correlationErrors = 0.3, 4
)

// amountNames end the names of columns that hold amounts.
var amountNames = table.SetOf("price prices saleprice cost costs amount salary wage income revenue sales rent fare fee charges usd eur gbp dollars")

// holdsAmounts reports whether the whole numbers of a column are plainly a quantity, as
// prices in whole dollars are. Many different values are not enough, since classes may be as many.
func (s *Sample) holdsAmounts(i int) bool {
	p := &s.profiles[i]
	values := slices.Compact(slices.Sorted(slices.Values(p.numbers)))
	n, rows := len(values), len(p.numbers)
	if n < fewestQuantities || p.padded > 0 || p.strays()*labelsPerStray > rows || isCodeName(s.Headings[i].Name) {
		return false
	}
	name := s.Names[i]
	if amountNames[name[strings.LastIndexAny(name, "_-.")+1:]] {
		return varied(n, rows)
	}
	least, most := values[0], values[n-1]
	if least >= 0 && least <= firstClass && most <= 2*float64(n) {
		return false
	}
	// Codes may be round too, but then they have one length.
	rounded := mostlyRound(values) && most >= 10*least
	if rare := n*rowsPerQuantity >= rows && (n >= manyQuantities || 2*n >= rows); rare {
		return rounded || s.followsNumber(i)
	}
	return n >= manyQuantities && mostlyRound(values) && s.followsNumber(i)
}

func mostlyRound(values []float64) bool {
	round := 0
	for _, x := range values {
		if math.Mod(x, 10) == 0 {
			round++
		}
	}
	return 2*round >= len(values)
}

// followsNumber reports whether the numbers of a column rise or fall with those of another.
// One that numbers the rows does not count, since a file may be sorted by its classes.
func (s *Sample) followsNumber(i int) bool {
	ranks := s.profiles[i].ranks()
	for other := range s.profiles {
		p := &s.profiles[other]
		if other == i || !p.numeric() || isCodeName(s.Headings[other].Name) || idNames[s.Names[other]] || slices.IsSorted(p.numbers) {
			continue
		}
		correlation, rows := correlate(ranks, p.ranks())
		if math.Abs(correlation) >= max(leastCorrelation, correlationErrors/math.Sqrt(rows)) {
			return true
		}
	}
	return false
}

// ranks returns for each row the mean rank of its number, less that of all, or NaN if it has none.
func (p *profile) ranks() []float64 {
	sorted := slices.Sorted(slices.Values(p.numbers))
	ranks := slices.Repeat([]float64{math.NaN()}, len(p.hashes))
	for j, x := range p.numbers {
		below, _ := slices.BinarySearch(sorted, x)
		upTo, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		ranks[p.numberRows[j]] = float64(below+upTo-len(sorted)) / 2
	}
	return ranks
}

// correlate returns the correlation of two lists of ranks, and the number of rows that have both.
func correlate(a, b []float64) (correlation, rows float64) {
	var aa, ab, bb float64
	for row := range min(len(a), len(b)) {
		if product := a[row] * b[row]; !math.IsNaN(product) {
			aa += a[row] * a[row]
			ab += product
			bb += b[row] * b[row]
			rows++
		}
	}
	return ab / math.Sqrt(aa*bb), rows
}

package drift

import "github.com/minfeat/minfeat/datasets/raw"

const (
	// A list is a vector if it starts with fewestCoordinates that are numbered in turn.
	fewestCoordinates = 8
	// meanCoordinates of the mean are kept. A mean of other vectors then reaches about
	// an eighth of the way along it.
	meanCoordinates = 64
	// A mean is steady if its square is steadyMultiple times what the sample's noise would give,
	// and steadyShare of that of a vector. A weaker one is swamped by the topic of a batch.
	steadyMultiple = 20
	steadyShare    = 0.1
)

// vectorSum adds up the first coordinates of the lists that are vectors.
type vectorSum struct {
	count   int
	sums    []float64
	squares float64
}

func (v *vectorSum) add(entries []raw.Entry) {
	last := fewestCoordinates - 1
	if len(entries) <= last || entries[last].Name != nil || entries[last].Index-entries[0].Index != uint64(last) {
		return
	}
	if v.sums == nil {
		v.sums = make([]float64, meanCoordinates)
	}
	v.count++
	for _, entry := range entries[:min(len(entries), meanCoordinates)] {
		if entry.Index < meanCoordinates {
			x := float64(narrow(entry.Value))
			v.sums[entry.Index] += x
			v.squares += x * x
		}
	}
}

// steadyMean returns nil if the vectors have no common direction to speak of.
func (v *vectorSum) steadyMean() (mean []float32) {
	count, square := float64(v.count), 0.0
	for _, sum := range v.sums {
		square += (sum / count) * (sum / count)
		mean = append(mean, narrow(toDigits(sum/count, 2)))
	}
	if square <= max(steadyShare, steadyMultiple/count)*v.squares/count {
		return nil
	}
	for mean[len(mean)-1] == 0 && len(mean) > 1 {
		mean = mean[:len(mean)-1]
	}
	return mean
}

// reach returns how far the vectors' mean reaches along another, which is 1 for the same.
func (v *vectorSum) reach(mean []float32) float64 {
	var product, square float64
	for i, x := range mean[:min(len(mean), len(v.sums))] {
		product += float64(x) * v.sums[i] / float64(v.count)
		square += float64(x) * float64(x)
	}
	if square == 0 {
		return 1
	}
	return product / square
}

// mergeMeans returns the mean of a mixture in which later has the given weight.
func mergeMeans(earlier, later []float32, weight float64) []float32 {
	if len(earlier) != len(later) || len(earlier) == 0 {
		return earlier
	}
	merged := make([]float32, len(earlier))
	for i := range merged {
		merged[i] = narrow(toDigits(mix(earlier[i], later[i], weight), 2))
	}
	return merged
}

package bbit

// Similarity estimates the Jaccard similarity of two sets from their rows of
// columns, which must come from sketches with the same settings.
//
// Where both rows have a code and different keys won the bin, the codes still
// agree with probability 2^-b. The estimate takes those chance matches out, as
// in Li and König (2010). It is unbiased, so it can fall a little below 0. It is 0
// if a row is empty.
func Similarity(x, y []int32, b int) float64 {
	var shared, equal int
	for i, j := 0, 0; i < len(x) && j < len(y); {
		binX, binY := x[i]>>b, y[j]>>b
		if x[i] == y[j] {
			equal++
		}
		if binX == binY {
			shared++
		}
		if binX <= binY {
			i++
		}
		if binY <= binX {
			j++
		}
	}
	if shared == 0 {
		return 0
	}
	chance := 1 / float64(int(1)<<b)
	return (float64(equal) - chance*float64(shared)) / (1 - chance) / float64(len(x)+len(y)-shared)
}

package oneperm

import "math"

// Estimate is the result of comparing two sketches.
type Estimate struct {
	// Jaccard estimates |A∩B| / |A∪B|. It is 0 when either set is empty.
	Jaccard float64
	// Samples is the number of independent samples that Jaccard is worth.
	Samples int
}

// Interval returns Wilson's score interval for the similarity, at a confidence
// between 0 and 1 such as 0.95.
func (e Estimate) Interval(confidence float64) (low, high float64) {
	if e.Samples == 0 {
		return 0, 0
	}
	z, n, p := math.Sqrt2*math.Erfinv(confidence), float64(e.Samples), e.Jaccard
	centre := p + z*z/(2*n)
	radius := z * math.Sqrt(p*(1-p)/n+z*z/(4*n*n))
	scale := 1 + z*z/n
	return max(0, min(p, (centre-radius)/scale)), min(1, max(p, (centre+radius)/scale))
}

// Similarity estimates the Jaccard similarity of the two sets.
func (s *Sketch) Similarity(o *Sketch) (Estimate, error) {
	if err := s.Config().match(o.Config()); err != nil {
		return Estimate{}, err
	}
	return compare(s.Values(), o.Values()), nil
}

func compare(a, b []uint64) Estimate {
	var equal, occupied int
	for i, v := range a {
		if v != NoValue || b[i] != NoValue {
			occupied++
			if v == b[i] {
				equal++
			}
		}
	}
	return Estimate{float64(equal) / float64(max(occupied, 1)), occupied}
}

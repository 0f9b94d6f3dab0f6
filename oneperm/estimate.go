package oneperm

import "math"

// Estimate is the result of comparing two sketches.
type Estimate struct {
	// Jaccard estimates |A∩B| / |A∪B|. It is 0 when either set is empty.
	Jaccard float64
	// Samples is the number of independent samples that Jaccard is worth at
	// least: its variance is at most about J(1-J)/Samples. It is 0 when either
	// set is empty, and Jaccard is then exact.
	Samples int
}

// Interval returns Wilson's (1927) score interval for the similarity, at a confidence
// between 0 and 1 such as 0.95. It errs on the wide side for sets that are not
// much larger than k, which are sampled without replacement.
func (e Estimate) Interval(confidence float64) (low, high float64) {
	if e.Samples == 0 {
		return 0, 0
	}
	if confidence >= 1 {
		return 0, 1
	}
	z, n, p := math.Sqrt2*math.Erfinv(confidence), float64(e.Samples), e.Jaccard
	centre := p + z*z/(2*n)
	radius := z * math.Sqrt(p*(1-p)/n+z*z/(4*n*n))
	scale := 1 + z*z/n
	return max(0, min(p, (centre-radius)/scale)), min(1, max(p, (centre+radius)/scale))
}

// Similarity estimates the Jaccard similarity of the two sets by the estimator of
// Li, Owen and Zhang, "One permutation hashing" (2012): the bins in which they
// agree, over the bins in which either has a value. It is unbiased. It refuses a
// sketch with other settings.
func (s *Sketch) Similarity(o *Sketch) (Estimate, error) {
	if err := s.Config().Match(o.Config()); err != nil {
		return Estimate{}, err
	}
	e := compare(s.Values(), o.Values())
	if empty := s.Config().Empty; e.Samples > 0 && (empty == Rotation || empty == Improved) {
		// Borrowed values repeat the occupied bins with uneven, geometric weights.
		occupied, k := float64(compare(s.values, o.values).Samples), float64(len(s.values))
		e.Samples = int(math.Ceil(occupied / (2 - occupied/k)))
	}
	return e, nil
}

func compare(a, b []uint64) Estimate {
	var inA, inB, inBoth, equal int
	for bin, v := range a {
		if b[bin] != NoValue {
			inB++
		}
		if v == NoValue {
			continue
		}
		inA++
		if b[bin] != NoValue {
			inBoth++
		}
		if b[bin] == v {
			equal++
		}
	}
	if inA == 0 || inB == 0 {
		return Estimate{}
	}
	occupied := inA + inB - inBoth
	return Estimate{float64(equal) / float64(occupied), occupied}
}

package calibrate

import (
	"cmp"
	"slices"

	"github.com/minfeat/minfeat/svm/scoring"
)

// Row is the scores of one row of a [Sample]. Of many outputs it is a digest: the highest
// scores and those of the positive outputs, and then a histogram of all others.
type Row struct {
	Scores []float32
	// Positives has the places in Scores of the outputs that should be positive.
	Positives []int32

	// Of a digest, outputs names the first scores, of which the first leaders are the
	// highest. counts has the number of outputs that each later score is the mean of.
	outputs []int32
	leaders int
	counts  []float32
}

// Count returns the number of outputs that have the score at a place.
func (r *Row) Count(place int) float64 {
	if r.outputs == nil || place < len(r.outputs) {
		return 1
	}
	return float64(r.counts[place-len(r.outputs)])
}

// Likeliest returns the output with the highest score.
func (r *Row) Likeliest() int32 {
	if r.outputs != nil {
		return r.outputs[0]
	}
	return int32(slices.Index(r.Scores, slices.Max(r.Scores)))
}

// leader returns the output at a place, unless a digest has it only for being positive, or in its histogram.
func (r *Row) leader(place int) (output int32, ok bool) {
	if r.outputs == nil {
		return int32(place), true
	}
	if place >= r.leaders {
		return 0, false
	}
	return r.outputs[place], true
}

// Row returns row i. Unless s is a result of [Sample.Known], that includes its unknown outputs.
func (s *Sample) Row(i int) Row {
	if s.digests != nil {
		return s.digests[i]
	}
	return Row{Scores: s.Scores[i*s.Outputs:][:s.Outputs], Positives: Positives(s.Targets[i])}
}

// A digest has digestLeaders scores as they are, and at most digestBins bins. It is worth
// making from digestedOutputs on.
const digestLeaders, digestBins, digestedOutputs = 64, 128, 256

// AddScores adds the scores of rows whose Targets have been added.
func (s *Sample) AddScores(scores []float32) {
	if s.Outputs < digestedOutputs {
		s.Scores = append(s.Scores, scores...)
		return
	}
	for row := range slices.Chunk(scores, s.Outputs) {
		s.digests = append(s.digests, Digest(&scoring.Listing{Scores: row}, s.Targets[len(s.digests)]))
	}
}

// AddDigests is AddScores for results of [Digest].
func (s *Sample) AddDigests(rows []Row) { s.digests = append(s.digests, rows...) }

// Digest returns the digest of a row with the given targets. It leaves the unknown outputs out.
func Digest(l *scoring.Listing, targets []int32) Row {
	top := l.Scores[l.Best()]
	least := top
	for output := range l.Listed() {
		least = min(least, l.Scores[output])
	}
	if l.Unlisted() > 0 {
		least = min(least, l.Rest)
	}
	width := max((top-least)/(digestBins-1), 1e-20)
	binOf := func(score float32) int { return min(max(int((top-score)/width), 0), digestBins-1) }
	var bins [digestBins]struct{ count, sum float64 }
	add := func(score float32, count float64) {
		bin := &bins[binOf(score)]
		bin.count += count
		bin.sum += count * float64(score)
	}
	for output := range l.Listed() {
		add(l.Scores[output], 1)
	}
	lastBin := 0 // that has a leader
	for above := bins[0].count; above < digestLeaders && lastBin < digestBins-1; above += bins[lastBin].count {
		lastBin++
	}
	add(l.Rest, float64(l.Unlisted()))

	var r Row
	for output := range l.Listed() {
		if binOf(l.Scores[output]) <= lastBin && !slices.Contains(targets, ^output) {
			r.outputs = append(r.outputs, output)
		}
	}
	// Unlisted outputs lead a row that the weights hardly reach.
	for output := int32(0); l.Unlisted() > 0 && len(r.outputs) < contenders && int(output) < len(l.Scores); output++ {
		if !slices.Contains(r.outputs, output) && !slices.Contains(targets, ^output) {
			r.outputs = append(r.outputs, output)
		}
	}
	slices.SortFunc(r.outputs, func(a, b int32) int { return cmp.Or(cmp.Compare(l.Scores[b], l.Scores[a]), cmp.Compare(a, b)) })
	r.leaders = min(len(r.outputs), digestLeaders)
	r.outputs = slices.Clone(r.outputs[:r.leaders])
	for _, target := range targets {
		if target < 0 {
			add(l.Scores[^target], -1)
			continue
		}
		if !slices.Contains(r.outputs, target) {
			r.outputs = append(r.outputs, target)
		}
		r.Positives = append(r.Positives, int32(slices.Index(r.outputs, target)))
	}
	for _, output := range r.outputs {
		r.Scores = append(r.Scores, l.Scores[output])
		add(l.Scores[output], -1)
	}
	if len(r.outputs) == 0 { // all the likely outputs are unknown
		r.outputs = []int32{l.Best()}
		r.Scores = []float32{hopeless}
	}
	for _, bin := range bins {
		if bin.count > 0 {
			r.Scores = append(r.Scores, float32(bin.sum/bin.count))
			r.counts = append(r.counts, float32(bin.count))
		}
	}
	return r
}

package audit

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	// checkedTexts gives a share to within a point or two, and indexedTexts bounds
	// the time and memory of the search.
	checkedTexts, indexedTexts = 1000, 100_000

	// Near-copies share this much of their features. Words and their pairs overlap
	// more than the 3-grams of package dedup, so it is above that package's default.
	similarity = 0.85

	// A row's features are in the order of their hashes, so its first few are a
	// random sample that a near-copy shares. They alone propose the pairs.
	headFeatures = 48
	headBins     = 32

	// textBins and textBits are the k and b of the features that [TextsOf] makes.
	textBins, textBits = 1024, 16
)

// The n-grams that [TextsOf] takes.
var (
	textWords = features.Range{Min: 1, Max: 2}
	textKMers = features.Range{Min: 12, Max: 12}
)

// Texts holds a set of features for each of some rows. [features.Batch.Rows] will
// do, if [OnlyText] holds for its schema. Otherwise use [RowsOf].
type Texts [][]int32

func isText(c datasets.Column) bool { return c.Kind == datasets.Text || c.Kind == datasets.Sequence }

// OnlyText reports whether all columns are texts or sequences. In a table of short
// cells, rows are often equal by chance, and that is no fault.
func OnlyText(schema datasets.Schema) bool {
	return len(schema.Columns) > 0 && !slices.ContainsFunc(schema.Columns, func(c datasets.Column) bool { return !isText(c) })
}

// HasText reports whether any column is a text or a sequence.
func HasText(schema datasets.Schema) bool { return slices.ContainsFunc(schema.Columns, isText) }

// TextsOf returns the texts and sequences of raw rows, without their other cells.
// It returns nil if the schema has none. Rows that only share a name then look like
// copies, so [RowsOf] is the better way to check a table.
func TextsOf(ctx context.Context, schema datasets.Schema, rows []datasets.Row, threads int) (Texts, error) {
	var kept []int
	var texts datasets.Schema
	for i, c := range schema.Columns {
		if isText(c) {
			kept, texts.Columns = append(kept, i), append(texts.Columns, c)
		}
	}
	if kept == nil {
		return nil, nil
	}
	narrow, fields := make([]datasets.Row, len(rows)), make([]datasets.Field, len(rows)*len(kept))
	for i := range rows {
		narrow[i].Fields = fields[i*len(kept):][:len(kept)]
		for to, from := range kept {
			if from < len(rows[i].Fields) {
				narrow[i].Fields[to] = rows[i].Fields[from]
			}
		}
	}
	// Nothing is left to be chosen from the rows, so that any two calls agree.
	opt := features.Options{K: textBins, B: textBits, Words: new(textWords), KMers: new(textKMers), Window: new(0), Counts: new(false)}
	settings, _, err := features.Choose(texts, nil, opt)
	if err != nil {
		return nil, err
	}
	f, err := features.New(settings)
	if err != nil {
		return nil, err
	}
	b, err := f.Transform(ctx, narrow, threads)
	if err != nil {
		return nil, err
	}
	return b.Rows, nil
}

// Overlap says that Copies of the Checked scored texts repeat a training text.
type Overlap struct{ Checked, Copies int }

// Share returns the share of the scored texts that are copies.
func (o Overlap) Share() float64 { return float64(o.Copies) / float64(max(o.Checked, 1)) }

// Misleading reports whether the copies are enough to move a score by a point or
// so. Most real collections have a few, which do no harm.
func (o Overlap) Misleading() bool { return o.Copies >= 3 && o.Share() >= 0.03 }

// Copies looks up a sample of 1,000 scored texts among the training texts, and
// counts the copies and near-copies. Both must have the same feature settings.
//
// apart, if not nil, reports whether the model that scored a text learned from a
// training text. For cross-validation, pass the same texts twice, and report
// whether their folds differ.
func Copies(ctx context.Context, trained, scored Texts, apart func(trained, scored int) bool) (Overlap, error) {
	family, err := oneperm.New(oneperm.Config{K: headBins, Empty: oneperm.Fill})
	if err != nil {
		return Overlap{}, err
	}
	checked := draw(len(scored), checkedTexts)
	indexed := sift(trained, scored, checked)
	index, err := newIndex(ctx, family, trained, indexed)
	if err != nil {
		return Overlap{}, err
	}
	var o Overlap
	h, least := head{sketch: family.NewSketch()}, leastSimilarity(trained)
	for _, s := range checked {
		found, err := index.Search(h.of(scored[s]), 1, func(i int) float64 {
			if t := indexed[i]; (apart == nil || apart(t, s)) && jaccard(trained[t], scored[s]) >= least {
				return 1
			}
			return 0
		})
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return Overlap{}, err
		}
		o.Checked, o.Copies = o.Checked+1, o.Copies+len(found.Matches)
	}
	return o, nil
}

// sift returns the training texts that share a run of features with the head of a
// checked text. Nearly all others fail that at a tenth of the cost of a sketch.
func sift(trained, scored Texts, checked []int) (positions []int) {
	// Longer runs are rarer by chance, and long texts have enough of them for a
	// near-copy to keep one whole.
	size := 0
	for _, s := range checked {
		size += min(len(scored[s]), 2*headFeatures)
	}
	run := max(size/max(len(checked), 1)/12, 4)
	// A Bloom filter whose two bits lie in one word.
	marks := make([]uint64, 1<<15)
	place := func(text []int32, from int) (word *uint64, bits uint64) {
		var h uint64
		for _, column := range text[from:min(from+run, len(text))] {
			h = (h + uint64(column) + 1) * 0x9e3779b97f4a7c15
		}
		return &marks[h>>49], 1<<(h>>43&63) | 1<<(h>>37&63)
	}
	for _, s := range checked {
		for from := range min(len(scored[s]), headFeatures+2*run) {
			word, bits := place(scored[s], from)
			*word |= bits
		}
	}
	for t, text := range trained {
		// A run is whole, unless the text is shorter.
		for from := 0; from <= min(len(text)-run, headFeatures) || from == 0 && len(text) > 0; from += run {
			if word, bits := place(text, from); *word&bits == bits {
				positions = append(positions, t)
				break
			}
		}
	}
	kept := draw(len(positions), indexedTexts)
	for i, from := range kept {
		kept[i] = positions[from]
	}
	return kept
}

func newIndex(ctx context.Context, family *oneperm.Family, texts Texts, positions []int) (*lsh.Index, error) {
	sets, err := lsh.NewSets(family.Config())
	if err != nil {
		return nil, err
	}
	h := head{sketch: family.NewSketch()}
	for _, p := range positions {
		if err := sets.Add(h.of(texts[p])); err != nil {
			return nil, err
		}
	}
	// Heads differ more than their texts, by chance.
	return sets.Index(ctx, lsh.Options{Threshold: similarity - 0.05, MaxBucket: 32, Threads: 1})
}

// head sketches the first features of a text.
type head struct {
	sketch *oneperm.Sketch
	keys   [headFeatures]uint64
}

func (h *head) of(text []int32) *oneperm.Sketch {
	text = text[:min(len(text), headFeatures)]
	for i, column := range text {
		h.keys[i] = uint64(column)
	}
	h.sketch.Reset()
	h.sketch.Add(h.keys[:len(text)]...)
	return h.sketch
}

// leastSimilarity returns the similarity of near-copies among some texts. Where
// few features exist, as in DNA or a filled-in form, unrelated texts share many,
// and only what a pair shares beyond that counts.
func leastSimilarity(texts Texts) float64 {
	const pairs = 51
	picked := draw(len(texts), 2*pairs)
	var unrelated []float64
	for i, half := 0, len(picked)/2; i < half; i++ {
		// Copies say nothing of unrelated texts, and small files may be full of them.
		if s := jaccard(texts[picked[i]], texts[picked[i+half]]); s < 1 {
			unrelated = append(unrelated, s)
		}
	}
	if unrelated == nil {
		return similarity
	}
	slices.Sort(unrelated)
	return 1 - float64((1-similarity)*(1-unrelated[len(unrelated)/2]))
}

func jaccard(a, b []int32) float64 {
	common := 0
	for i, j := 0, 0; i < len(a) && j < len(b); {
		x, y := a[i], b[j]
		if x == y {
			common++
		}
		if x <= y {
			i++
		}
		if y <= x {
			j++
		}
	}
	return float64(common) / float64(max(len(a)+len(b)-common, 1))
}

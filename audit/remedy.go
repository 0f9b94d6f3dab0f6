package audit

import (
	"math"

	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/features"
)

// Remedy returns the options under which package dedup finds the rows that [Copies]
// counts among trained. Its defaults compare longer n-grams, and so miss some.
//
// settings are those of the features in trained. If [RowsOf] or [TextsOf] made
// them, pass nil.
func Remedy(trained Texts, settings *features.Settings) dedup.Options {
	// Copies estimates a similarity from a sample of the keys, so allow for a third
	// more difference than it does.
	threshold := 1 - (1-leastSimilarity(trained))*4/3
	remedy := dedup.Options{Threshold: min(math.Round(100*threshold), 99) / 100}
	if settings == nil {
		remedy.Words = new(textWords)
		remedy.KMers = new(textKMers)
		return remedy
	}
	remedy.Words = unlessZero(settings.Words)
	remedy.Chars = unlessZero(settings.Chars)
	remedy.KMers = unlessZero(settings.KMers)
	remedy.Canonical = settings.Canonical
	remedy.KeepCase = settings.KeepCase
	return remedy
}

func unlessZero(r features.Range) *features.Range {
	if r == (features.Range{}) {
		return nil
	}
	return &r
}

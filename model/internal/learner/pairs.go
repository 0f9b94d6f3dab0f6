package learner

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/search"
)

// FavourMatches gives a model of pairs the threshold that suits the F1 of its rare class.
// Matches are judged by that, and calling every pair no match is already accurate.
//
// For calibrated probabilities the best threshold is half of the best F1 (Lipton, Elkan and
// Naryanaswamy, "Thresholding classifiers to maximize F1 score", 2014). The average
// precision in validation stands in for that F1.
func FavourMatches(result *Result, r *recipe.Recipe) {
	const lowest, usual = 0.35, 0.4
	t, rule := result.Target, &result.Model.Rule
	// An imported model has seen no rows, and a later batch may lack a class.
	twoClasses := !t.MultiLabel && len(result.Model.Labels) == 2 && len(t.Masses) == 2 && slices.Min(t.Masses) > 0
	// Weights of classes have moved the probabilities already, as the caller wanted.
	weighed := r.Balanced || len(r.ClassWeights) > 0
	if !twoClasses || weighed || !rule.IsDefault() || !search.Imbalanced(t) || result.Settings.Compared() == nil {
		return
	}
	threshold := usual
	if chosen := slices.IndexFunc(result.Trials, func(t recipe.Trial) bool { return t.Chosen }); chosen >= 0 {
		threshold = max(math.Round(100*result.Trials[chosen].Score/2)/100, lowest)
	}
	rule.Thresholds = make([]float64, 2)
	rule.Thresholds[slices.Index(t.Masses, slices.Min(t.Masses))] = threshold
}

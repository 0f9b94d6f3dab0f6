package cli

import "github.com/minfeat/minfeat/predictor/answer"

// Drifted is the kind of a warning that a column is unlike that of the training rows.
const Drifted Kind = "drift"

// WarnOfDrift names the first few columns of an input that have drifted.
func (e *Env) WarnOfDrift(input string, found []answer.Drift) {
	const shown = 10
	for _, drift := range found[:min(len(found), shown)] {
		e.WarnOf(Drifted, "%s: column %.50q %s", input, drift.Column, drift.Detail)
	}
	if len(found) > shown {
		e.WarnOf(Drifted, "%s: %s changed too, such as %.50q; predict lists all under --json", input, Count(len(found)-shown, "other column"), found[shown].Column)
	}
}

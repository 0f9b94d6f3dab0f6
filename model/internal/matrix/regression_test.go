package matrix

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/model"
)

var onlyRegression = []task{regression}

func withClasses(s scene) bool { return s.task != regression }

func logLink(r *run) { r.opt.Link = model.LogLink }

func highQuantile(r *run) {
	r.opt.Loss = ""
	r.opt.Quantile = 0.9
}

// hasLogLink requires the link, and predictions that are still in the label's units.
func hasLogLink(t *testing.T, with *run) {
	t.Helper()
	want(t, "the link", with.model.Training().Link, model.LogLink)
	if got, plain := stat.Mean(with.answers(), nil), stat.Mean(with.plain.answers(), nil); math.Abs(got-plain) > 0.1 {
		t.Errorf("the mean prediction is %.2f, and %.2f without the link", got, plain)
	}
}

func predictsHigh(t *testing.T, with *run) {
	t.Helper()
	want(t, "the quantile", with.model.Training().Quantile, 0.9)
	if got, plain := stat.Mean(with.answers(), nil), stat.Mean(with.plain.answers(), nil); got < plain+0.2 {
		t.Errorf("the mean prediction is %.2f, and %.2f without the quantile", got, plain)
	}
}

func shrinkAThird(r *run) { r.opt.Shrink = int64(len(r.plain.file())) * 2 / 3 }

func tune(r *run) {
	leaveOpen(r)
	r.opt.Tune = !r.streams()
}

var regressionCases = []optionCase{
	{
		field: "Link", set: logLink, refused: withClasses,
		check: func(t *testing.T, with *run) {
			hasLogLink(t, with)
			changesAnswers(t, with)
		},
	},
	{field: "Link", about: "that does not exist", tasks: onlyRegression, set: func(r *run) { r.opt.Link = "logit" }, refused: always},
	{field: "Link", about: "with epsilon", tasks: onlyRegression, beside: tolerateErrors, set: logLink, refused: always},
	{field: "Link", about: "when shrunk", tasks: onlyRegression, beside: shrinkAThird, set: logLink, check: hasLogLink},
	{field: "Link", about: "when tuned", tasks: onlyRegression, inputs: []input{featureFiles}, beside: tune, set: logLink, check: hasLogLink},
	{field: "From", about: "with a link", tasks: onlyRegression, set: goOnFrom(logLink), refused: byExact, check: hasLogLink},
	{field: "Link", about: "against the earlier model's", tasks: onlyRegression, beside: goOnFrom(), set: logLink, refused: always},

	{field: "Quantile", set: highQuantile, refused: withClasses, check: predictsHigh},
	{field: "Quantile", about: "of 1", tasks: onlyRegression, set: func(r *run) { r.opt.Quantile = 1 }, refused: always},
	{field: "Quantile", about: "with the squared loss", tasks: onlyRegression, set: func(r *run) { r.opt.Quantile = 0.9 }, refused: always},
	{field: "Quantile", about: "with epsilon", tasks: onlyRegression, beside: tolerateErrors, set: highQuantile, refused: always},
	{field: "Quantile", about: "with the log link", tasks: onlyRegression, beside: logLink, set: highQuantile, check: predictsHigh},
	{field: "Quantile", about: "when shrunk", tasks: onlyRegression, beside: shrinkAThird, set: highQuantile, check: predictsHigh},
	{field: "Quantile", about: "when tuned", tasks: onlyRegression, inputs: []input{featureFiles}, beside: tune, set: highQuantile, check: predictsHigh},
	{field: "From", about: "with a quantile", tasks: onlyRegression, set: goOnFrom(highQuantile), refused: byExact, check: predictsHigh},
	{field: "Quantile", about: "against the earlier model's", tasks: onlyRegression, beside: goOnFrom(), set: highQuantile, refused: always},
}

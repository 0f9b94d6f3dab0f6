package train

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model"
)

// doubts is the state of the checks that a score is not misleading.
type doubts struct {
	// warnings are printed beside the scores, and go into the report too.
	warnings []string
	// trained and tested are set where the features of training serve as texts.
	trained audit.Texts
	tested  thinned
	// settings are those of trained, and nil without it.
	settings *features.Settings
	// testSample is of the test input, for its drift. It is nil unless that is raw.
	testSample iter.Seq[*datasets.Row]
}

func (j *job) doubt(format string, args ...any) {
	j.doubts.warnings = append(j.doubts.warnings, fmt.Sprintf(format, args...))
}

func (j *job) isScored() bool {
	return j.test != nil || j.opt.Holdout != 0 || j.opt.Folds != 0 || j.showsRows()
}

// auditSample makes the checks that need only the reader's sample, before the training
// takes its memory.
func (j *job) auditSample(ctx context.Context, sample []datasets.Row, giveaways func() []audit.Giveaway) error {
	if j.train.Raw == nil {
		return nil
	}
	j.warnOfDisorder(sample)
	j.warnOfGiveaways(giveaways())
	schema := j.train.Settings.Schema
	if j.opt.Learner != model.Streaming || !j.isScored() || !audit.HasText(schema) {
		return nil
	}
	// The streamed rows are never all at hand, so this finds too few copies.
	trained, err := audit.RowsOf(ctx, schema, sample, j.Threads)
	if err != nil {
		return err
	}
	if j.test != nil {
		return j.auditRawTest(ctx, trained)
	}
	return j.warnOfCopies(ctx, trained, trained, func(a, b int) bool { return a != b })
}

func (j *job) warnOfGiveaways(found []audit.Giveaway) {
	const shown, manyValues = 3, 50
	for _, g := range found[:min(len(found), shown)] {
		what := fmt.Sprintf("all but determines the label, which follows from it alone in %.1f%% of a sample", 100*g.Score)
		if g.Class != "" {
			what = fmt.Sprintf("all but determines the label: %.1f%% of the rows with a value in it are %.50q", 100*g.Score, g.Class)
		} else if j.train.Settings.Schema.Task == datasets.Regression {
			what = fmt.Sprintf("all but determines the label, and alone explains %.1f%% of its order", 100*g.Score)
		}
		remedy := "if it is only known afterwards, the scores are too good: leave it out with --ignore"
		if g.Class == "" && g.Values > manyValues && j.group == "" {
			remedy += ", or if it names groups of rows, keep each on one side with --group"
		}
		j.doubt("column %.50q %s; %s", g.Column, what, remedy)
	}
	if len(found) > shown {
		j.doubt("so do %s, such as %.50q", cli.Count(len(found)-shown, "other column"), found[shown].Column)
	}
}

// holdTexts keeps the features of the training rows, if copies can be found by them.
func (j *job) holdTexts(ctx context.Context) error {
	// Settings that are still open may not be those that the test rows get.
	if j.data == nil || !j.isScored() || !audit.OnlyText(j.data.Settings().Schema) || j.test != nil && j.settingsOpen() {
		return nil
	}
	b, err := j.data.Features(ctx, j.Threads)
	if err == nil {
		j.doubts.trained = b.Rows
		j.doubts.settings = new(j.data.Settings())
	}
	return err
}

// thinned keeps evenly spaced rows of a stream of batches.
type thinned struct {
	rows     audit.Texts
	seen     int
	halvings int
}

func (d *doubts) addTested(b *features.Batch) {
	if d.trained == nil {
		return
	}
	const most = 2000
	t := &d.tested
	for _, row := range b.Rows {
		// The multiplier spreads the choice, so that no period of the data falls in with it.
		if t.seen++; uint32(t.seen)*0x9e3779b9>>(32-t.halvings) != 0 {
			continue
		}
		// A row would otherwise keep its whole batch in memory.
		if t.rows = append(t.rows, slices.Clone(row)); len(t.rows) == most {
			for i := range most / 2 {
				t.rows[i] = t.rows[2*i+i%2]
			}
			t.rows, t.halvings = t.rows[:most/2], min(t.halvings+1, 32)
		}
	}
}

// auditScores makes the checks that need the scored rows.
func (j *job) auditScores(ctx context.Context) (err error) {
	if j.evaluation == nil {
		return nil
	}
	if j.test != nil {
		if err := j.warnOfDrift(j.model, j.test.Name, j.doubts.testSample); err != nil {
			return err
		}
	}
	trained, schema := j.doubts.trained, j.train.Settings.Schema
	switch {
	case trained != nil && j.test != nil:
		return j.warnOfCopies(ctx, trained, j.doubts.tested.rows, nil)
	case trained != nil:
	case j.opt.Learner == model.Streaming || j.train.Raw == nil || !audit.HasText(schema):
		return nil
	case j.trained.rows != nil:
		trained, err = audit.RowsOf(ctx, schema, j.trained.rows, j.Threads)
	case j.test != nil:
		trained, err = audit.RowsOf(ctx, schema, j.train.Raw.Sample(), j.Threads)
	}
	if err != nil || trained == nil {
		return err
	}
	if j.test != nil {
		return j.auditRawTest(ctx, trained)
	}
	results := j.evaluation.Results()
	scored, folds := make(audit.Texts, len(results)), slices.Repeat([]int{-1}, len(trained))
	for i, r := range results {
		scored[i], folds[r.Row] = trained[r.Row], r.Fold
	}
	return j.warnOfCopies(ctx, trained, scored, func(t, s int) bool { return folds[t] != results[s].Fold })
}

// auditRawTest looks for the test input's rows among some that audit.RowsOf made.
func (j *job) auditRawTest(ctx context.Context, trained audit.Texts) error {
	if j.test.Raw == nil {
		return nil
	}
	rows := j.tested.rows
	if rows == nil {
		rows = j.test.Raw.Sample()
	}
	scored, err := audit.RowsOf(ctx, j.train.Settings.Schema, rows, j.Threads)
	if err != nil {
		return err
	}
	return j.warnOfCopies(ctx, trained, scored, nil)
}

func (j *job) warnOfCopies(ctx context.Context, trained, scored audit.Texts, apart func(int, int) bool) error {
	o, err := audit.Copies(ctx, trained, scored, apart)
	if err != nil || !o.Misleading() {
		return err
	}
	schema := j.train.Settings.Schema
	flags := dedupFlags(audit.Remedy(trained, j.doubts.settings), schema)
	remedy := fmt.Sprintf("sketch dedup INPUT %s -o FILE removes them", flags)
	if j.test != nil {
		remedy = fmt.Sprintf("sketch dedup TEST --against TRAIN %s -o FILE removes them", flags)
	} else if j.group == "" && !j.opt.TimeOrder {
		remedy += ", or --group keeps rows of one source together"
	}
	noun := "row"
	if audit.OnlyText(schema) {
		noun = "text"
	}
	j.doubt("%s of %s checked (%.0f%%) are copies or near-copies of a training %s, so the scores are too good for new data; %s",
		cli.Thousands(o.Copies), cli.Count(o.Checked, "scored "+noun), 100*o.Share(), noun, remedy)
	return nil
}

// dedupFlags spells the options that bear on a schema as sketch dedup takes them.
func dedupFlags(o dedup.Options, schema datasets.Schema) string {
	var flags []string
	addRange := func(flag string, lengths *features.Range, kind datasets.Kind) {
		isOfKind := func(c datasets.Column) bool { return c.Kind == kind }
		if lengths != nil && slices.ContainsFunc(schema.Columns, isOfKind) {
			flags = append(flags, flag, lengths.String())
		}
	}
	addRange("--words", o.Words, datasets.Text)
	addRange("--chars", o.Chars, datasets.Text)
	addRange("--kmers", o.KMers, datasets.Sequence)
	if o.Canonical {
		flags = append(flags, "--canonical")
	}
	if o.KeepCase {
		flags = append(flags, "--keep-case")
	}
	flags = append(flags, "--threshold", fmt.Sprint(o.Threshold))
	return strings.Join(flags, " ")
}

// findGiveaways starts the search for columns that give the label away, and returns a
// function that waits for them.
func (j *job) findGiveaways(sample []datasets.Row) func() []audit.Giveaway {
	// Imposed settings leave a sample of the first rows, in which a sorted file shows false patterns.
	if j.settingsPinned() {
		return func() []audit.Giveaway { return nil }
	}
	schema := j.train.Settings.Schema
	return parallel.Beside(j.Threads, func() []audit.Giveaway { return audit.Columns(schema, sample) })
}

package train

import (
	"cmp"
	"slices"

	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

func (c *command) addPredictionFlags(fs *pflag.FlagSet) {
	cli.PathVar(fs, &c.predictions, "predictions", "", "write each scored row's prediction and label to this `file`: CSV, or by its name JSON Lines, Arrow or Parquet")
	fs.StringArrayVar(&c.keep, "keep", nil, "copy these `columns` of raw input to --predictions: names, positions or patterns, with commas between (repeatable)")
	fs.BoolVar(&c.opt.KeepProbabilities, "probabilities", false, "give --predictions a column probability_LABEL for each class")
}

// keepColumns has the reader of the scored rows carry the columns of --keep. They come
// after those of --group.
func (c *command) keepColumns() error {
	switch {
	case c.predictions == "" && (c.keep != nil || c.opt.KeepProbabilities):
		return cli.Usagef("--keep and --probabilities shape the file of --predictions; name one")
	case c.tests != nil:
		c.flags.TestKeep = c.keep
	default:
		c.flags.Input.Keep = append(c.flags.Input.Keep, c.keep...)
	}
	return nil
}

// checkPredictions refuses what the open inputs cannot give.
func (j *job) checkPredictions() error {
	src := cmp.Or(j.test, j.train)
	switch {
	case j.keep != nil && src.Raw == nil:
		return cli.Usagef("--keep needs raw input, and %s is a feature file, which has no words or cells", src.Name)
	case j.opt.KeepProbabilities && source.TaskOf(src.Settings) == datasets.Regression:
		return cli.Usagef("--probabilities is for classes, and the label of %s is a number to predict", src.Name)
	}
	return nil
}

// keptPlaces returns where in a row's kept cells the columns of --keep are.
func (j *job) keptPlaces(src *source.Source) (places []int) {
	first := 0
	if j.group != "" && j.test == nil {
		first = 1
	}
	for i := range j.keep {
		for _, place := range src.Raw.KeptBy(first + i) {
			if !slices.Contains(places, place) {
				places = append(places, place)
			}
		}
	}
	return places
}

// writePredictions writes what became of each scored row, in the order of the input.
func (j *job) writePredictions(out *answers.File) error {
	src, scored := j.train, j.trained
	if j.test != nil {
		src, scored = j.test, j.tested
	}
	layout := answers.Layout{Model: j.model}
	layout.Truth = true
	layout.Probabilities = j.opt.KeepProbabilities
	if scored.rows != nil || scored.ids != nil { // a holdout under --memory keeps neither
		layout.ID = src.Settings.Schema.ID
	}
	places := j.keptPlaces(src)
	for _, place := range places {
		layout.Kept = append(layout.Kept, src.Raw.Kept()[place])
	}
	if err := out.Start(layout); err != nil {
		return err
	}
	encoder := out.NewEncoder()
	labels := j.evaluation.Labels()
	classes := classesOf(j.model.Labels(), labels)
	var a answers.Answer
	for _, r := range j.evaluation.Results() {
		a = answers.Answer{ID: scored.id(r.Row), Kept: a.Kept[:0], Labels: a.Labels[:0], Truth: a.Truth[:0], Probabilities: a.Probabilities[:0]}
		for _, place := range places {
			a.Kept = append(a.Kept, scored.cellsOf(r.Row)[place])
		}
		j.fillAnswer(&a, r, labels)
		if layout.Probabilities {
			for _, class := range classes {
				a.Probabilities = append(a.Probabilities, j.evaluation.Probability(r, class))
			}
		}
		err := encoder.Add(&a)
		if err == nil && encoder.Full() {
			err = out.Write(encoder.Take())
		}
		if err != nil {
			return err
		}
	}
	if err := out.Write(encoder.Take()); err != nil {
		return err
	}
	return out.Finish(nil)
}

// classesOf returns the position of each of a model's labels among those of its evaluation.
func classesOf(own, evaluated []string) []int {
	positions := make(map[string]int, len(evaluated))
	for class, label := range evaluated {
		positions[label] = class
	}
	classes := make([]int, len(own))
	for i, label := range own {
		classes[i] = positions[label]
	}
	return classes
}

// fillAnswer adds the decision on a row and its truth.
func (j *job) fillAnswer(a *answers.Answer, r model.Result, labels []string) {
	a.Row = r.Row
	a.Target = r.Target
	a.TruthProbability = r.LabelProbability
	a.Probability, a.Score = r.Probability, r.Score // stand if the row was given no label
	for i, p := range j.evaluation.Decision(r) {
		a.Labels = append(a.Labels, p.Label)
		if i == 0 {
			a.Prediction = p
		}
	}
	for _, class := range r.Truth {
		a.Truth = append(a.Truth, labels[class])
	}
}

func (k *kept) id(row int) string {
	switch {
	case row < len(k.rows):
		return k.rows[row].ID
	case row < len(k.ids):
		return k.ids[row]
	}
	return ""
}

func (k *kept) cellsOf(row int) []string {
	if row < len(k.rows) {
		return k.rows[row].Kept
	}
	return k.cells[row]
}

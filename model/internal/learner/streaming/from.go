package streaming

import (
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
)

// inheritStep gives the first plan the step size of the model that is gone on from.
func (j *job) inheritStep(first *plan) {
	from := j.recipe.From
	if from.Recipe.C > 0 && j.recipe.C == 0 {
		first.C = from.Recipe.C * j.unit
	}
	if from.Decay > 1/mostC && from.Decay < mostC {
		first.decay = from.Decay
	}
}

// loadEarlier has the learner start from the model that is gone on from.
func (p *pilot) loadEarlier() {
	from := p.recipe.From
	p.online.Load(online.State{Sparse: from.Weights.Sparse(), Evidence: from.Evidence})
	if from.Evidence == nil {
		const most = 1 << 15
		hasNewClass := func(row online.Row) bool {
			return slices.ContainsFunc(row.Positive, func(class int32) bool { return int(class) >= len(from.Labels) })
		}
		known := slices.DeleteFunc(slices.Clone(p.train[:min(len(p.train), most)]), hasNewClass)
		p.online.Presume(known, float32(max(from.Rows, 0))/float32(max(len(known), 1)))
	}
	if p.labels.Classes() > len(from.Labels) {
		p.online.Doubt()
	}
}

// freezeLacking keeps the weights of the earlier classes that no new row has had.
func (j *job) freezeLacking() {
	for class := 0; class < len(j.labels.Earlier) && j.labels.Outputs() > 1; class++ {
		j.online.Freeze(class, j.labels.Counts[class] == 0)
	}
}

// finishGoingOn records what the new rows lacked. The model keeps the earlier
// calibration if those rows are too few for a new one, or no fair sample.
func (j *job) finishGoingOn(m *linear.Model, record *learner.StreamRecord) {
	from := j.recipe.From
	if from == nil {
		return
	}
	record.EarlierRows = from.Rows
	for class, label := range j.labels.Labels.Names {
		if j.labels.Counts[class] == 0 {
			record.Lacking = append(record.Lacking, label)
		}
	}
	sameKind := from.Link.Softmax == m.Link.Softmax && from.MultiLabel == j.labels.MultiLabel
	if sameKind && (record.Lacking != nil || j.labels.Rows < learner.CalibrationRows) {
		m.Link = from.Link
		m.Rule = j.rule(m.Labels, from.Labels, from.Rule.Thresholds)
		m.Rule.Abstains = m.Rule.Abstains || from.Rule.Abstains
	}
}

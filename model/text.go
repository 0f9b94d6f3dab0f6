package model

import (
	"fmt"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// FromTexts is [FromRows] for texts with one label each. A text whose label is
// "" is unlabelled.
func FromTexts(texts, labels []string, opt features.Options) (*Data, error) {
	if len(texts) != len(labels) {
		return nil, fmt.Errorf("there are %d texts and %d labels; each text needs one", len(texts), len(labels))
	}
	rows, fields := make([]datasets.Row, len(texts)), make([]datasets.Field, len(texts))
	for i, text := range texts {
		fields[i].Text = []byte(text)
		rows[i] = datasets.Row{Labels: []string{labels[i]}, Weight: 1, Fields: fields[i : i+1]}
	}
	return FromRows(datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}, rows, opt)
}

// PredictText returns the likeliest label of a text, without allocating. The
// text stands for the model's first text or sequence column; any other column
// is taken as missing, so use [Model.Predict] for a model of several.
func (m *Model) PredictText(text string) Prediction {
	s := m.getScratch()
	defer m.scratch.Put(s)
	p, _ := m.predict(s, m.textRow(s, text)) // the row was made to fit
	return p
}

// TopText is [Model.Top] for a text, which is read as by [Model.PredictText].
func (m *Model) TopText(text string, n int) []Prediction {
	s := m.getScratch()
	defer m.scratch.Put(s)
	top, _ := m.Top(m.textRow(s, text), n) // the row was made to fit
	return top
}

// textRow returns a row, in the memory of s, that has nothing but a text.
func (m *Model) textRow(s *scratch, text string) *datasets.Row {
	s.text = append(s.text[:0], text...)
	for i, c := range m.Settings().Schema.Columns {
		if c.Kind == datasets.Text || c.Kind == datasets.Sequence {
			s.row.Fields[i].Text = s.text
			break
		}
	}
	return &s.row
}

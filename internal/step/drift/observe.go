package drift

import (
	"fmt"
	"iter"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/internal/kernel/tokens"
	"github.com/minfeat/minfeat/internal/step/draw"
	"github.com/minfeat/minfeat/internal/step/value"
)

// So much of a cell is looked at, so that a long one costs no more than a short one.
const (
	textBytes     = 160
	sequenceBytes = 32
	listMembers   = 16
)

// observed is what a sample holds in one column.
type observed struct {
	raw.Column
	rows, filled     int
	numbers, lengths numberList
	terms            termList
	vectors          vectorSum
	// valued says that a list had a value other than 1, and so is more than a set of names.
	valued bool
}

// observe gathers the first columns of some rows.
func observe(columns []raw.Column, sample iter.Seq[*raw.Row]) []*observed {
	all := make([]*observed, len(columns))
	for i, column := range columns {
		all[i] = &observed{Column: column}
		if column.Kind == raw.Number {
			all[i].numbers.others = make([]float64, 0, SampleRows)
		}
	}
	var splitter tokens.Splitter
	for row := range sample {
		for i, o := range all {
			o.add(&row.Fields[i], &splitter)
		}
	}
	return all
}

func (o *observed) add(field *raw.Field, splitter *tokens.Splitter) {
	o.rows++
	if isEmpty(o.Kind, field) {
		return
	}
	o.filled++
	switch o.Kind {
	case raw.Number, raw.Time:
		o.numbers.add(field.Number)
	case raw.Category:
		o.terms.startCell()
		o.terms.addName(field.Text)
	case raw.Sparse:
		o.addList(field.Entries[:min(len(field.Entries), draw.MostEntries)])
	default:
		o.addText(value.Clip(field.Text, draw.MostTextBytes), splitter)
	}
}

func isEmpty(kind raw.Kind, field *raw.Field) bool {
	switch kind {
	case raw.Number, raw.Time:
		return math.IsNaN(field.Number)
	case raw.Sparse:
		return len(field.Entries) == 0
	}
	return len(field.Text) == 0
}

func (o *observed) addText(text []byte, splitter *tokens.Splitter) {
	o.lengths.add(float64(len(text)))
	o.terms.startCell()
	if o.Kind == raw.Sequence {
		const lowerCase = 0x20
		for _, letter := range text[:min(len(text), sequenceBytes)] {
			o.terms.addIndex(uint64(letter | lowerCase))
		}
		return
	}
	splitter.Split(value.Clip(text, textBytes))
	for i, start := range splitter.Starts {
		// Punctuation and numbers are the same in every language.
		if word := splitter.Text[start:splitter.Ends[i]]; word[0] >= 'a' {
			o.terms.addWord(word)
		}
	}
}

// addList takes evenly spaced members, from a start that differs from cell to cell.
func (o *observed) addList(entries []raw.Entry) {
	o.lengths.add(float64(len(entries)))
	o.vectors.add(entries)
	o.terms.startCell()
	step := (len(entries) + listMembers - 1) / listMembers
	for i := int(splitmix.Mix(uint64(o.filled)) % uint64(step)); i < len(entries); i += step {
		entry := &entries[i]
		o.numbers.add(entry.Value)
		o.valued = o.valued || entry.Value != 1
		if entry.Name == nil {
			o.terms.addIndex(entry.Index)
		} else {
			o.terms.addName(entry.Name)
		}
	}
}

func (o *observed) missing() float64 { return ratio(o.rows-o.filled, o.rows) }

func (o *observed) holdsVectors() bool { return o.valued && 2*o.vectors.count > o.filled }

// CheckRow refuses a row that lacks a field for each column.
func CheckRow(columns []raw.Column, row *raw.Row) error {
	if len(row.Fields) != len(columns) {
		return fmt.Errorf("the row has %d fields, and the model reads %d columns", len(row.Fields), len(columns))
	}
	return nil
}

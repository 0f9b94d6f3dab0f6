package datasets

import (
	"io"
	"math"
	"slices"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/survey"
	"github.com/minfeat/minfeat/datasets/internal/table"
)

// The size of a sample of the whole input, and what it may cost. Training holds
// its rows in memory anyway, so Options.Survey allows more.
const (
	// spreadRows places each edge of a number's bins to about half a percent of the rows.
	spreadRows = 10_000
	// The size of the sample, as package survey measures it. As Rows it takes up
	// to seven times as much.
	spreadBytes, trainingSpreadBytes = 2 << 20, 4 << 20
	// The bytes of pipes that are held, as they come.
	pipeBytes, trainingPipeBytes = 8 << 20, 32 << 20

	// Where the first rows leave little to find out, an input that can only be
	// read in order is not worth a second reading beyond frugalBytes as stored.
	// Among several inputs, its first frugalChunks stand for it.
	frugalBytes  = 4 << 20
	frugalChunks = 4
)

func (r *Reader) tapeBytes() int {
	if r.opt.Survey && !r.opt.SmallSurvey {
		return trainingPipeBytes
	}
	return pipeBytes
}

// choose settles the columns, given the first input with its first rows read.
//
// Input with no numbers is read as its first rows suggest, unless Survey is set.
// People featurize two such files apart, with different releases, and expect the
// features to match. With numbers they never do, since bins follow the values.
func (r *Reader) choose(in *input, s *source) (err error) {
	inputs := append([]*input{in}, r.inputs...)
	defer func() {
		for _, in := range inputs {
			if in.tape != nil {
				in.tape.Stop()
			}
		}
	}()
	head := s.sample
	s.choice, err = head.Choose()
	keyed, _ := s.table.(table.Keyed)
	// The first rows of a partition tell nothing of the columns in its path.
	always := r.opt.Survey || s.Added > 0
	onlyText := err == nil && head.OnlyText() && s.Added == 0
	if r.opt.KeepAll || !always && (r.opt.FirstRows || onlyText && keyed == nil) {
		return err
	}
	frugal := onlyText || err == nil && !r.opt.Survey && !head.MayHaveNumbers()
	sp := r.survey(inputs, s, frugal)
	if sp.pool.Len() == 0 {
		return err
	}
	whole := head.Spread(sp.shape, len(inputs))
	// Cells that a format has given under one set of rules cannot be read under the other.
	whole.ShownCells = !r.private.StoredCells && r.formatsDependOnRules(s, sp, func(string) bool { return true })
	sp.eachRecord(func(from *surveyed, rec *table.Record) { whole.Add(rec.Cells, from.DecimalComma) })
	whole.Finish()
	choice, wholeErr := whole.Choose()
	switch {
	case wholeErr != nil:
		return err
	case !always && !whole.HasNumbers():
		if err == nil {
			whole.Contrast()
			s.choice.LabelTraits = choice.LabelTraits
		}
		return err
	case whole.ShownCells && whole.HasNumbers() && (!r.piped || r.pipeCopy() != nil):
		return errOtherRules
	case whole.ShownCells && whole.HasNumbers():
		s.Warn(0, "rules", "this pipe can be read only once, so zoned times are read in UTC, durations as counts and workbooks as they are shown; "+
			"give the input as a file to have them read as in other formats")
	}
	if keyed != nil {
		var late []string
		for _, h := range sp.shape.Headings[len(s.Headings):] {
			late = append(late, h.Name)
		}
		keyed.Expect(late)
	}
	s.Layout, s.ColumnSet, s.sample, s.choice, r.spread = sp.shape, whole.ColumnSet, whole, choice, sp
	return nil
}

// spread is a sample of all the inputs.
type spread struct {
	pool   *survey.Pool
	shape  table.Layout // of the first input, with any columns that come late
	inputs []surveyed
	bound  binding // of the first input
}

// surveyed is what the sample needs to know of one input.
type surveyed struct {
	name, label string
	table.Layout
	keyed   bool
	columns []int // its column for each of the first input's, or -1
}

// survey reads all the inputs a second time, or as much as stands for them. It
// passes over what it cannot read, which the first reading will report.
func (r *Reader) survey(inputs []*input, first *source, frugal bool) *spread {
	size, room := spreadBytes, r.tapeBytes()
	if r.opt.Survey && !r.opt.SmallSurvey {
		size = trainingSpreadBytes
	}
	if frugal {
		room = frugalBytes
	}
	total := int64(1)
	for _, in := range inputs {
		total += in.size
	}
	var schema *Schema
	if first.choice != nil {
		schema = first.schema(&r.opt)
	}
	sp := &spread{pool: survey.NewPool(spreadRows, size), shape: first.Layout, inputs: make([]surveyed, len(inputs))}
	for i, in := range inputs {
		chunks := math.MaxInt
		if frugal && in.size > frugalBytes {
			if chunks = frugalChunks; len(inputs) == 1 {
				chunks = 0
			}
		}
		if seeker, ok := first.table.(table.Seeker); chunks == 0 && (!ok || seeker.Span() == 0) || in.piped && room <= 0 {
			r.partial = true // a later pipe may not even be ready before this one is drained
			continue
		}
		again := in.reopen(r.private, room)
		if i > 0 {
			again.Schema = expected(schema)
		}
		r.partial = !sp.read(i, again, schema, float64(in.size)/float64(total), chunks) || r.partial
		if in.tape != nil && in.Copy == nil {
			if room -= in.tape.Size(); in.tape.Cut {
				r.partial, room = true, 0
			}
		}
	}
	sp.pool.Finish()
	sp.align()
	return sp
}

// reopen returns the input for a second reading, of at most limit bytes of a pipe.
// With no limit it takes no copy that the first reading has made, as that may be gone.
func (in *input) reopen(opt *table.Options, limit int) *input {
	again := &input{Input: &table.Input{
		Name: in.Name, Path: in.Path, Label: in.Label, Archive: in.Archive, Partition: in.Partition, Opt: opt, Done: new(atomic.Int64),
	}, size: in.size, sheet: in.sheet, again: true}
	if limit > 0 && in.Copy != nil {
		again.stream = io.NewSectionReader(in.Copy, 0, in.Copy.Size())
	} else if in.record(limit); in.piped {
		again.stream = in.tape.Replay(limit)
	}
	return again
}

// read samples input i, and reports whether it got to the end.
func (sp *spread) read(i int, in *input, schema *Schema, share float64, chunks int) (ended bool) {
	t, err := in.open(nil)
	if err != nil {
		return true
	}
	defer func() { _ = t.Close() }() // it was only read
	s, from := newSource(in, t), &sp.inputs[i]
	if i > 0 && schema != nil {
		b, err := s.bind(schema)
		if err != nil {
			return true
		}
		from.columns = b.counterparts(table.NewColumnSet(sp.shape.Headings))
	}
	keyed, ok := t.(table.Keyed)
	if from.keyed = ok; ok {
		keyed.Discover()
	}
	if seeker, ok := t.(table.Seeker); ok && seeker.Span() > 0 && chunks < math.MaxInt {
		chunks = math.MaxInt // plain text is quick to read
	}
	ended = sp.pool.Jump(i, t, share) || sp.pool.Read(i, s.next, chunks)
	from.name, from.label, from.Layout = in.Name, in.Label, t.Layout()
	return ended
}

// counterparts returns the column that b reads for each of the first input's, or -1.
func (b *binding) counterparts(first table.ColumnSet) []int {
	columns := slices.Repeat([]int{-1}, len(first.Names))
	for field, column := range b.fields {
		columns[first.ByName(b.schema.Columns[field].Name)] = column
	}
	if i := first.ByName(b.schema.Label); i >= 0 && len(b.labels) == 1 {
		columns[i] = b.labels[0]
	}
	return columns
}

// align adds the keys that came late to the columns, if every input can do
// without them, and finds by name the columns that the schema did not place.
func (sp *spread) align() {
	if !slices.ContainsFunc(sp.inputs, func(from surveyed) bool { return from.Headings != nil && !from.keyed }) {
		if late := sp.inputs[0].Headings; late != nil {
			sp.shape.Headings = late
		}
		for _, from := range sp.inputs[1:] {
			known := table.NewColumnSet(sp.shape.Headings)
			for _, h := range from.Headings {
				if known.ByName(h.Name) < 0 {
					sp.shape.Headings = append(slices.Clip(sp.shape.Headings), h)
				}
			}
		}
	}
	first := table.NewColumnSet(sp.shape.Headings)
	for i := range sp.inputs {
		from := &sp.inputs[i]
		own := table.NewColumnSet(from.Headings)
		for j, name := range first.Names {
			if j == len(from.columns) {
				from.columns = append(from.columns, -1)
			}
			if i == 0 {
				from.columns[j] = j
			} else if from.columns[j] < 0 {
				from.columns[j] = own.ByName(name)
			}
		}
	}
}

// eachRecord calls fn with each sampled row, in the columns of the first input.
func (sp *spread) eachRecord(fn func(*surveyed, *table.Record)) {
	cells := make([]table.Cell, len(sp.shape.Headings))
	sp.pool.Each(func(input int, rec *table.Record) {
		from := &sp.inputs[input]
		for i, column := range from.columns {
			if cells[i] = (table.Cell{}); 0 <= column && column < len(rec.Cells) {
				cells[i] = rec.Cells[column]
			}
		}
		fn(from, &table.Record{File: rec.FileOr(from.name), Line: rec.Line, Cells: cells})
	})
}

// eachRow calls fn with each sampled row that is well formed.
func (sp *spread) eachRow(fn func(*Row)) {
	b := sp.bound
	c := &Chunk{row: Row{Fields: make([]Field, len(b.schema.Columns))}}
	sp.eachRecord(func(from *surveyed, rec *table.Record) {
		b.DecimalComma, c.row.File, c.row.Line = from.DecimalComma, rec.File, rec.Line
		if b.label = ""; from.label != "" {
			b.label, _ = b.givenLabel(from.label, nil) // the reading reports a fault
		}
		if b.fill(c, rec.Cells) == nil {
			fn(&c.row)
		}
	})
}

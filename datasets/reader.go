package datasets

import (
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// The sample holds sampleRows rows, or as many as have sampleBytes of content.
// The search for them ends after sampleHeld bytes of input.
const (
	sampleRows  = 2000
	sampleBytes = 1 << 20
	sampleHeld  = 16 << 20
)

// Reader reads the rows of one or more inputs in order. Its methods may be
// called from several goroutines.
type Reader struct {
	mu      sync.Mutex // held by Next and Close
	piped   bool       // an input is not a regular file, so a read may stall
	opt     Options
	private *table.Options
	inputs  []*input // not yet opened
	current *source
	ahead   []*Chunk // read for the sample and not yet delivered
	seq     int
	err     error // what ended the reading

	schema   *Schema
	sample   []Row
	choices  []string
	format   string
	notes    []string // on the first input
	preamble []byte
	log      table.Journal
	done     atomic.Int64
	total    int64
}

// Open starts reading the inputs as one data set. Each is a file, "-" for
// standard input, a folder of class folders, or LABEL=PATH, which gives one
// label to all the rows of a file or all the files of a folder.
func Open(inputs []string, opt Options) (*Reader, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	opt.MultiLabel = opt.MultiLabel || opt.LabelSeparator != ""
	r := &Reader{opt: opt, private: opt.private()}
	if err := r.addInputs(inputs); err != nil {
		return nil, public(err)
	}
	if opt.Schema != nil {
		r.schema = imposedSchema(&r.opt)
	}
	if err := r.takeSample(); err != nil {
		return nil, errors.Join(public(err), r.Close())
	}
	if r.schema == nil {
		return nil, &Error{File: parseInput(inputs[0]).Name, Err: errors.New("the input is empty")}
	}
	return r, nil
}

// Schema returns the columns that rows have.
func (r *Reader) Schema() Schema { return *r.schema.clone() }

// Sample returns the first well-formed rows: 2,000, or about a megabyte if
// that is fewer. They stay valid, and Next delivers them too. Here they have no
// Source, and a field that alone would fill the sample is cut short.
func (r *Reader) Sample() []Row { return r.sample }

// Choices returns lines that tell the user how the input is being read.
func (r *Reader) Choices() []string { return r.choices }

// Format returns the format of the first input that is not empty: "folder", or
// one of [Formats]. It is "csv" whatever the delimiter, and "jsonl" only where
// each object has one line. It is empty if all the inputs are.
func (r *Reader) Format() string { return r.format }

// Preamble returns the text before the first row of the first input, such as
// its header line. With the Source of some rows, each on a line, it makes a
// file of the same format, except that a JSON array becomes JSON Lines.
func (r *Reader) Preamble() []byte { return r.preamble }

// Progress returns the bytes read so far and the size of all inputs, as they
// are stored. The total is 0 if an input is a pipe or a folder.
func (r *Reader) Progress() (done, total int64) { return r.done.Load(), r.total }

// Next puts the following rows into c, replacing those that it held, or
// returns io.EOF. It does little more than read and decompress, and leaves
// parsing to [Chunk.Each].
func (r *Reader) Next(c *Chunk) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.ahead) == 0 {
		return public(r.read(c))
	}
	c.raw.Adopt(&r.ahead[0].raw)
	c.bound = r.ahead[0].bound
	r.ahead[0], r.ahead = nil, r.ahead[1:]
	c.raw.Log = &r.log
	return nil
}

// Close releases the open input. It leaves standard input open. If a call of
// Next is waiting on a pipe, Close returns at once, and the input is released
// when that call ends.
func (r *Reader) Close() error {
	switch {
	case !r.piped:
		r.mu.Lock()
	case !r.mu.TryLock():
		go func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			_ = r.release() // nobody is left to tell, and nothing was written
		}()
		return nil
	}
	defer r.mu.Unlock()
	return r.release()
}

func (r *Reader) release() error {
	if r.err == nil {
		r.err = errors.New("datasets: the reader is closed")
	}
	r.ahead = nil
	return public(r.closeCurrent())
}

func (r *Reader) closeCurrent() error {
	s := r.current
	if s == nil {
		return nil
	}
	r.current = nil
	return table.At(s.Name, 0, s.table.Close())
}

func (r *Reader) read(c *Chunk) error {
	c.raw.Decode = nil
	for r.err == nil {
		if r.current == nil {
			r.err = r.openNext()
			continue
		}
		switch err := r.current.next(&c.raw); err {
		case nil:
			r.seq++
			c.bound, c.raw.Log, c.raw.Seq = r.current.bound, &r.log, r.seq
			return nil
		case io.EOF:
			r.err = r.closeCurrent()
		default:
			r.err = err
		}
	}
	return r.err
}

// openNext opens the next input and ties its columns to the schema, which it
// chooses if there is none yet. It passes over an empty input.
func (r *Reader) openNext() error {
	if len(r.inputs) == 0 {
		return io.EOF
	}
	in := r.inputs[0]
	r.inputs = r.inputs[1:]
	in.Schema, in.Seq = r.schema.expected(), r.seq
	t, err := in.open()
	if errors.Is(err, table.ErrEmpty) {
		in.Warn(0, "empty", "the input is empty")
		return nil
	}
	if err != nil {
		return table.At(in.Name, 0, err)
	}
	s := newSource(in, t)
	r.current, s.imposed = s, r.opt.Schema
	if r.schema == nil {
		if err := s.profile(); err != nil {
			return table.At(in.Name, s.Line, err)
		}
		if len(s.ahead) == 0 && len(r.inputs) > 0 { // no rows to choose from
			return r.closeCurrent()
		}
		if s.choice, err = s.sample.Choose(); err != nil {
			return table.At(in.Name, s.Line, err)
		}
		r.schema = s.schema(&r.opt)
		r.private.Regression = s.choice.Regression // for finding the label of later inputs
	}
	if s.bound, err = s.bind(r.schema); err != nil {
		return table.At(in.Name, s.Line, err)
	}
	r.report(s)
	return nil
}

// report keeps what the user is to be told about an input.
func (r *Reader) report(s *source) {
	if r.choices == nil {
		r.choices, r.format, r.preamble, r.notes = s.describe(r.schema), s.Found, s.Preamble, s.Notes
	}
	if s.sample != nil {
		s.sample.Report()
	}
	for _, note := range s.Notes {
		if !slices.Contains(r.notes, note) { // Choices speaks only of the first input
			s.Warn(0, "note "+note, "%s", note)
		}
	}
}

func (r *Reader) takeSample() error {
	size := 0
	for held := 0; held < sampleHeld; {
		c := new(Chunk)
		if err := r.read(c); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		r.ahead, held = append(r.ahead, c), held+c.raw.Held()
		c.raw.Log = nil // faults are counted when the chunk is delivered
		err := c.Each(func(row *Row) error {
			if !row.Skipped {
				r.sample = append(r.sample, row.sampled())
				size += row.size()
			}
			if len(r.sample) >= sampleRows || size >= sampleBytes {
				return table.ErrEnough
			}
			return nil
		})
		if err == table.ErrEnough {
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// sampled returns the copy of r that goes into the sample.
func (r *Row) sampled() Row {
	s := *r
	s.Source, s.Fields = nil, slices.Clone(r.Fields)
	for i := range s.Fields {
		f := &s.Fields[i]
		f.Text, f.Entries = table.Clip(f.Text, sampleBytes), f.Entries[:min(len(f.Entries), sampleBytes/8)]
	}
	return s.Clone()
}

// size measures a row by its content alone, so that the sample is the same in
// every format.
func (r *Row) size() int {
	n := 0
	for i := range r.Fields {
		n += 4 + len(r.Fields[i].Text) + 8*len(r.Fields[i].Entries)
	}
	return n
}

// Skipped returns the number of malformed rows that [Chunk.Each] has passed
// over under Options.SkipBad, and the faults of the first ten.
func (r *Reader) Skipped() (count int, first []error) { return r.log.Skipped() }

// Warnings returns lines to show the user about doubtful input that was read
// all the same. The list is complete once every chunk has been parsed.
func (r *Reader) Warnings() []string { return r.log.Warnings() }

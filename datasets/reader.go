package datasets

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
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
	log      journal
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
	r := &Reader{opt: opt.withDefaults()}
	if err := r.addInputs(inputs); err != nil {
		return nil, err
	}
	if opt.Schema != nil {
		r.schema = imposedSchema(&r.opt)
	}
	if err := r.takeSample(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	if r.schema == nil {
		return nil, at(parseInput(inputs[0]).name, 0, errors.New("the input is empty"))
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
		return r.read(c)
	}
	c.adopt(r.ahead[0])
	r.ahead[0], r.ahead = nil, r.ahead[1:]
	c.log = &r.log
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
	return r.closeCurrent()
}

func (r *Reader) closeCurrent() error {
	s := r.current
	if s == nil {
		return nil
	}
	r.current = nil
	return at(s.name, 0, s.table.close())
}

func (r *Reader) read(c *Chunk) error {
	c.decode = nil
	for r.err == nil {
		if r.current == nil {
			r.err = r.openNext()
			continue
		}
		switch err := r.current.next(c); err {
		case nil:
			r.seq++
			c.bound, c.log, c.seq = r.current.bound, &r.log, r.seq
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
	in.schema, in.seq = r.schema, r.seq
	t, err := in.open()
	if errors.Is(err, errEmpty) {
		in.warn(0, "empty", "the input is empty")
		return nil
	}
	if err != nil {
		return at(in.name, 0, err)
	}
	s := newSource(in, t)
	r.current = s
	if r.schema == nil {
		if err := s.profile(); err != nil {
			return at(in.name, s.line, err)
		}
		if len(s.ahead) == 0 && len(r.inputs) > 0 { // no rows to choose from
			return r.closeCurrent()
		}
		if r.schema, err = s.chooseSchema(); err != nil {
			return at(in.name, s.line, err)
		}
	}
	if s.bound, err = s.bind(r.schema); err != nil {
		return at(in.name, s.line, err)
	}
	r.report(s)
	return nil
}

// report keeps what the user is to be told about an input.
func (r *Reader) report(s *source) {
	if r.choices == nil {
		r.choices, r.format, r.preamble, r.notes = s.describe(r.schema), s.found, s.preamble, s.notes
	}
	for _, note := range s.notes {
		if !slices.Contains(r.notes, note) { // Choices speaks only of the first input
			s.warn(0, "note "+note, "%s", note)
		}
	}
}

var errEnough = errors.New("the sample is full")

func (r *Reader) takeSample() error {
	size := 0
	for held := 0; held < sampleHeld; {
		c := new(Chunk)
		if err := r.read(c); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		r.ahead, held = append(r.ahead, c), held+c.held()
		c.log = nil // faults are counted when the chunk is delivered
		err := c.Each(func(row *Row) error {
			if !row.Skipped {
				r.sample = append(r.sample, row.sampled())
				size += row.size()
			}
			if len(r.sample) >= sampleRows || size >= sampleBytes {
				return errEnough
			}
			return nil
		})
		if err == errEnough {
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
		f.Text, f.Entries = clip(f.Text, sampleBytes), f.Entries[:min(len(f.Entries), sampleBytes/8)]
	}
	return s.Clone()
}

// held estimates the memory that a chunk holds on to.
func (c *Chunk) held() int { return cmp.Or(len(c.data), chunkBytes) }

// size measures a row by its content alone, so that the sample is the same in
// every format.
func (r *Row) size() int {
	n := 0
	for i := range r.Fields {
		n += 4 + len(r.Fields[i].Text) + 8*len(r.Fields[i].Entries)
	}
	return n
}

// adopt takes over the rows of another chunk.
func (c *Chunk) adopt(from *Chunk) {
	c.data, c.decode, c.bound, c.seq = from.data, from.decode, from.bound, from.seq
}

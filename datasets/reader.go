package datasets

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// Reader reads the rows of one or more inputs in order. Its methods may be
// called from several goroutines.
type Reader struct {
	mu      sync.Mutex // held by Next and Close
	piped   bool       // an input is not a regular file, so a read may stall
	opt     Options
	private *table.Options
	all     []*input
	inputs  []*input // not yet opened
	current *source
	ahead   []*Chunk // read for the sample and not yet delivered
	seq     int
	err     error // what ended the reading

	archives    []io.Closer
	parts       int // see Parts
	partitioned bool
	// zipNamesMatter says that the folders of a zip archive need raw.StoredCells.
	zipNamesMatter bool

	schema   *Schema
	head     []Row
	spread   *spread  // the sample, if it is not the head
	partial  bool     // the sample could not reach the end of the input
	watch    *watch   // of the rows that it missed
	drawing  *drawing // nil unless Draw was called
	kept     keptColumns
	choices  []string
	format   string
	notes    []string // on the first input
	preamble []byte
	log      table.Journal
	done     atomic.Int64
	total    int64
}

// Open starts reading the inputs as one data set. Each is a file, "-" for
// standard input, a folder of tables or of class folders, an archive of such, or
// LABEL=PATH, which gives one label to all the rows of a file or all the files of
// a folder. A path may lead into an archive: data.zip/train.csv.
func Open(inputs []string, opt Options) (*Reader, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	opt.MultiLabel = opt.MultiLabel || opt.LabelSeparator != ""
	return openUnder(opt.storedCells(), inputs, opt)
}

// errOtherRules asks for the inputs to be opened again, under raw.StoredCells.
var errOtherRules = errors.New("the input needs other rules of reading")

func openUnder(storedCells bool, inputs []string, opt Options) (*Reader, error) {
	r := &Reader{opt: opt, private: opt.private()}
	r.private.StoredCells = storedCells
	if err := r.addInputs(inputs); err != nil {
		return nil, errors.Join(public(err), r.Close())
	}
	if r.all = r.inputs; opt.Schema != nil {
		r.schema = imposedSchema(&r.opt)
	}
	err := r.readHead()
	if errors.Is(err, errOtherRules) {
		defer func() { _ = r.Close() }() // it was only read, and holds the copy of a pipe until then
		if r.piped {
			opt.Streams = map[string]io.Reader{r.all[0].Path: r.pipeCopy()}
		}
		return openUnder(true, inputs, opt)
	}
	if err != nil {
		return nil, errors.Join(public(err), r.Close())
	}
	if r.schema == nil {
		_ = r.Close() // nothing was written
		return nil, &Error{File: parseInput(inputs[0]).Name, Err: errors.New("the input is empty")}
	}
	r.startWatch()
	return r, nil
}

// Schema returns the columns that rows have.
func (r *Reader) Schema() Schema { return r.schema.Clone() }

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
// are stored. The total is 0 if an input is a pipe or a folder of documents.
func (r *Reader) Progress() (done, total int64) { return r.done.Load(), r.total }

// Next puts the following rows into c, replacing those that it held, or
// returns io.EOF. It does little more than read and decompress, and leaves
// parsing to [Chunk.Each].
func (r *Reader) Next(c *Chunk) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	c.watch, c.drawing = r.watch, r.drawing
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
	for _, in := range r.inputs {
		_ = in.pipe.close() // the survey opened it, and only read
	}
	err := r.closeCurrent()
	for _, archive := range r.archives {
		_ = archive.Close() // it was only read
	}
	r.ahead, r.inputs, r.archives = nil, nil, nil
	return public(err)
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
	in.Schema, in.Seq = expected(r.schema), r.seq
	choosing := r.schema == nil
	if choosing && !r.opt.KeepAll {
		in.record(r.tapeBytes())
	}
	t, err := in.open(func(src *table.Content) error {
		if in.tape != nil {
			in.tape.Stop()
		}
		inner, err := r.unpack(in, src)
		r.inputs = slices.Concat(inner, r.inputs)
		return err
	})
	if err == errUnpacked {
		return nil
	}
	if errors.Is(err, table.ErrEmpty) {
		in.Warn(0, "empty", "the input is empty")
		return nil
	}
	if err != nil {
		return table.At(in.Name, 0, err)
	}
	s := newSource(in, t)
	r.current, s.imposed = s, r.opt.Schema
	if choosing {
		if err := s.profile(); err != nil {
			return table.At(in.Name, s.Line, err)
		}
		if len(s.ahead) == 0 && len(r.inputs) > 0 { // no rows to choose from
			return r.closeCurrent()
		}
		if err := r.choose(in, s); err != nil {
			return table.At(in.Name, s.Line, err)
		}
		r.schema = s.schema(&r.opt)
		r.settleReading(s, r.schema)
		r.private.StoredCells = !r.schema.Reading.IsZero()
		r.private.Regression = s.choice.Regression // for finding the label of later inputs
	}
	if s.bound, err = s.bind(r.schema); err == nil {
		err = cmp.Or(s.settleTimes(), r.kept.bind(s, r.opt.Keep))
	}
	if err != nil {
		return table.At(in.Name, s.Line, err)
	}
	if choosing && r.spread != nil {
		r.spread.bound = *s.bound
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

// Skipped returns the number of malformed rows that [Chunk.Each] has passed
// over under Options.SkipBad, and the faults of the first ten.
func (r *Reader) Skipped() (count int, first []error) { return r.log.Skipped() }

// Warnings returns lines to show the user about doubtful input that was read
// all the same. The list is complete once every chunk has been parsed.
func (r *Reader) Warnings() []string { return r.log.Warnings(r.opt.FlagNames) }

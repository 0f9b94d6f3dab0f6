package feed

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/kernel/prefetch"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model/internal/shuffle"
)

// Pile holds examples that were put aside, in bounded memory and a temporary file.
type Pile struct {
	// Weighted gives every weight the same length. The shuffle follows the lengths of
	// the records, and so would otherwise depend on the scale of the weights.
	Weighted bool

	records *shuffle.Pile
	threads int
	record  []byte
}

// NewPile returns an empty pile, which shuffles windows of the given bytes.
func NewPile(window, threads int) *Pile { return &Pile{records: shuffle.New(window), threads: threads} }

// Len returns the number of examples.
func (p *Pile) Len() int { return p.records.Len() }

// Close frees the pile.
func (p *Pile) Close() { p.records.Close() }

// The bits that say what a record has.
const (
	hasRaw = 1 << iota
	hasPlace
	isNegative
	hasUnknown
)

// Add copies an example to the pile: raw if it can be, and otherwise its columns.
func (p *Pile) Add(e *Example) error {
	b := binary.LittleEndian.AppendUint64(append(p.record[:0], 0), uint64(e.Position))
	if p.Weighted {
		b = appendFloat(b, e.Weight)
	} else {
		b = appendNumber(b, e.Weight)
	}
	b = appendLabels(b, e.Labels)
	if e.Negative {
		b[0] |= isNegative
	}
	if len(e.Unknown) > 0 {
		b[0] |= hasUnknown
		b = appendLabels(b, e.Unknown)
	}
	if e.Place != nil {
		b[0] |= hasPlace
		b = binary.AppendUvarint(appendText(appendText(b, e.Place.File), e.Place.ID), uint64(e.Place.Line))
		b = binary.AppendUvarint(b, uint64(len(e.Place.Kept)))
		for _, cell := range e.Place.Kept {
			b = appendText(b, cell)
		}
	}
	if e.Raw != nil {
		b[0] |= hasRaw
		b = append(b, e.Raw...)
	} else {
		for _, j := range e.Columns {
			b = binary.LittleEndian.AppendUint32(b, uint32(j))
		}
	}
	p.record = b
	return p.records.Add(b)
}

// InOrder returns the source of the examples as they were added.
func (p *Pile) InOrder() Source { return p.source(p.records.InOrder) }

// Shuffled returns the source of the examples in an order that follows from seed.
func (p *Pile) Shuffled(seed uint64) Source {
	return p.source(func() (*shuffle.Reader, error) { return p.records.Shuffled(seed) })
}

func (p *Pile) source(open func() (*shuffle.Reader, error)) Source {
	return func(ctx context.Context, keys *Keys, emit func([]Example) error) error {
		r, err := open()
		if err != nil {
			return err
		}
		return parallel.Map(ctx, r, p.threads, func() parallel.Worker[[][]byte, run] { return (&unpacker{keys: keys}).unpack },
			func(r run) error { return emit(r.examples) })
	}
}

// unpacker turns records into examples.
type unpacker struct {
	builder
	keys *Keys
	row  datasets.Row
}

func (u *unpacker) unpack(records *[][]byte, send func(run) error) error {
	u.use(u.keys.Load())
	var columns []datasets.Column
	if u.worker != nil {
		columns = u.worker.Settings().Schema.Columns
	}
	for i, record := range *records {
		const ahead = 4 // shuffled records lie far apart
		prefetch.Start((*records)[min(i+ahead, len(*records)-1)])
		c := cursor(record[1:])
		position, weight := int(c.word()), c.number()
		u.row.Labels, u.row.Negative, u.row.Unknown = c.labels(u.row.Labels[:0]), record[0]&isNegative != 0, nil
		if record[0]&hasUnknown != 0 {
			u.row.Unknown = c.labels(nil)
		}
		e := u.add(position, weight, &u.row)
		if record[0]&hasPlace != 0 {
			e.Place = &Place{File: string(c.text()), ID: string(c.text()), Line: int(c.count())}
			for range c.count() {
				e.Place.Kept = append(e.Place.Kept, string(c.text()))
			}
		}
		if record[0]&hasRaw == 0 {
			ones := u.ones
			for ; len(c) > 0; c = c[4:] {
				ones = append(ones, int32(binary.LittleEndian.Uint32(c)))
			}
			u.setColumns(e, ones)
		} else if e.Raw = c; u.worker != nil {
			e.Decode(&u.row, columns)
			u.setColumns(e, u.worker.AppendColumns(u.ones, &u.row))
		}
		if err := u.sendIfFull(send); err != nil {
			return err
		}
	}
	return send(u.take())
}

func appendLabels(b []byte, labels []string) []byte {
	b = binary.AppendUvarint(b, uint64(len(labels)))
	for _, label := range labels {
		b = appendText(b, label)
	}
	return b
}

func (c *cursor) labels(dst []string) []string {
	for range c.count() {
		dst = append(dst, string(c.text()))
	}
	return dst
}

func appendFields(b []byte, fields []datasets.Field, columns []datasets.Column) []byte {
	for i := range fields {
		switch f := &fields[i]; columns[i].Kind {
		case datasets.Number, datasets.Time:
			b = appendNumber(b, f.Number)
		case datasets.Sparse:
			b = binary.AppendUvarint(b, uint64(len(f.Entries)))
			for _, e := range f.Entries {
				b = appendNumber(binary.AppendUvarint(appendText(b, e.Name), e.Index), e.Value)
			}
		default:
			b = appendText(b, f.Text)
		}
	}
	return b
}

// Decode gives row the fields of a raw example, which share its memory. It reuses that of row.
func (e *Example) Decode(row *datasets.Row, columns []datasets.Column) {
	row.Fields = slices.Grow(row.Fields[:0], len(columns))[:len(columns)]
	fields, rest := row.Fields[:len(columns)], e.Raw
	for i := range columns {
		f := &fields[i]
		switch columns[i].Kind {
		case datasets.Number, datasets.Time:
			n, size := shortCount(rest)
			if size > 0 && n != float {
				f.Number, rest = float64(int64(n)-firstWhole)+nanIfMissing[min(n, 1)], rest[size:]
				continue
			}
		case datasets.Category:
			if size := int(rest[0]); 0 < size && size < 0x80 {
				f.Text, rest = rest[1:1+size:1+size], rest[1+size:]
				continue
			}
		}
		rest = decodeField(f, columns[i].Kind, rest)
	}
}

var nanIfMissing = [2]float64{missing: math.NaN()}

// shortCount reads a count of one or two bytes, with no branch on which. For any other its size is 0.
func shortCount(b []byte) (n uint64, size int) {
	if len(b) < 2 || b[0]&b[1] >= 0x80 {
		return 0, 0
	}
	more := uint64(b[0] >> 7)
	return uint64(b[0]&0x7f) | uint64(b[1])<<7&-more, 1 + int(more)
}

// decodeField reads any field, and returns what follows it.
func decodeField(f *datasets.Field, kind datasets.Kind, c cursor) []byte {
	switch kind {
	case datasets.Number, datasets.Time:
		f.Number = c.number()
	case datasets.Sparse:
		f.Entries = f.Entries[:0]
		for range c.count() {
			f.Entries = append(f.Entries, datasets.Entry{Name: c.text(), Index: c.count(), Value: c.number()})
		}
	default:
		f.Text = c.text()
	}
	return c
}

// Row returns a copy of all that e knows of its row.
func (e *Example) Row(columns []datasets.Column) datasets.Row {
	row := datasets.Row{Labels: slices.Clone(e.Labels), Negative: e.Negative, Unknown: slices.Clone(e.Unknown), Weight: e.Weight}
	if e.Place != nil {
		row.File, row.ID, row.Line = e.Place.File, e.Place.ID, e.Place.Line
	}
	if e.Raw != nil {
		(&Example{Raw: slices.Clone(e.Raw)}).Decode(&row, columns)
	}
	return row
}

func appendText[T string | []byte](b []byte, text T) []byte {
	return append(binary.AppendUvarint(b, uint64(len(text))), text...)
}

// A number is a count: one of these, or else firstWhole plus a whole number.
const (
	missing = iota
	float   // its bits follow
	firstWhole
)

func appendNumber(b []byte, v float64) []byte {
	switch {
	case math.IsNaN(v):
		return append(b, missing)
	case !math.Signbit(v) && v < 1<<48 && v == float64(int64(v)):
		return binary.AppendUvarint(b, firstWhole+uint64(int64(v)))
	}
	return appendFloat(b, v)
}

func appendFloat(b []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint64(append(b, float), math.Float64bits(v))
}

// cursor is what is left of a record, which this process wrote.
type cursor []byte

func (c *cursor) count() uint64 {
	if first := (*c)[0]; first < 0x80 {
		*c = (*c)[1:]
		return uint64(first)
	}
	v, n := binary.Uvarint(*c)
	*c = (*c)[n:]
	return v
}

func (c *cursor) word() uint64 {
	v := binary.LittleEndian.Uint64(*c)
	*c = (*c)[8:]
	return v
}

// text returns nil for an empty one, as the readers do.
func (c *cursor) text() []byte {
	n := c.count()
	if n == 0 {
		return nil
	}
	text := (*c)[:n:n]
	*c = (*c)[n:]
	return text
}

func (c *cursor) number() float64 {
	switch n := c.count(); n {
	case missing:
		return math.NaN()
	case float:
		return math.Float64frombits(c.word())
	default:
		return float64(n - firstWhole)
	}
}

package modelfile

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// A packed table has one row: its levels, and four streams of varints. Numbers of
// one kind lie together because DEFLATE then finds a short code for them.
var packedFields = []arrowmsg.Field{
	{Name: "scales", Type: arrowmsg.List, Elem: arrowmsg.Float32},
	{Name: "steps", Type: arrowmsg.List, Elem: arrowmsg.Float32},
	{Name: "column_gaps", Type: arrowmsg.Binary},
	{Name: "levels", Type: arrowmsg.Binary},
	{Name: "weight_gaps", Type: arrowmsg.Binary},
	{Name: "multiples", Type: arrowmsg.Binary},
}

// The streams, in the order of their fields.
const (
	columnGaps = iota
	levels
	weightGaps
	multiples
	streams
)

// MaxMultiple bounds a weight in steps, so that a float32 holds it exactly.
const MaxMultiple = 1 << 24

// Packed is a table of quantised weights, compressed. Each column belongs to a
// level, which gives it its scale, and the step that its weights are multiples of.
// It is immutable.
type Packed struct {
	shape         Shape
	scales, steps []float32 // by level
	streams       [streams][]byte
}

// Packer makes a Packed from weights in the order of a [File].
type Packer struct {
	Packed
	lastColumn int32
	next       int64 // the place after the last weight, in stored columns by classes
}

// NewPacker begins a table whose levels have the given scales and steps.
func NewPacker(numColumns, numClasses int, scales, steps []float32) *Packer {
	return &Packer{Packed: Packed{shape: Shape{NumColumns: numColumns, NumClasses: numClasses}, scales: scales, steps: steps}, lastColumn: -1}
}

// Column begins a column, which must be above the last one.
func (p *Packer) Column(column int32, level int) {
	p.add(columnGaps, uint64(column-p.lastColumn-1))
	p.add(levels, uint64(level))
	p.lastColumn = column
	p.shape.Columns++
}

// Weight gives the last column a weight of some steps, for a class above its last one.
func (p *Packer) Weight(class, multiple int32) {
	place := (p.shape.Columns-1)*int64(p.shape.NumClasses) + int64(class)
	p.add(weightGaps, uint64(place-p.next))
	p.streams[multiples] = binary.AppendVarint(p.streams[multiples], int64(multiple))
	p.next = place + 1
	p.shape.Weights++
}

func (p *Packer) add(stream int, n uint64) {
	p.streams[stream] = binary.AppendUvarint(p.streams[stream], n)
}

// Finish returns the table.
func (p *Packer) Finish() *Packed {
	packed := p.Packed
	for k, plain := range p.streams {
		// Most streams are noise, in which a search for repeats only does harm.
		// But Huffman codes alone take a bit for each byte, even of a constant.
		packed.streams[k] = deflate(plain, flate.HuffmanOnly)
		if len(packed.streams[k]) < len(plain)/5 {
			if other := deflate(plain, flate.DefaultCompression); len(other) < len(packed.streams[k]) {
				packed.streams[k] = other
			}
		}
	}
	return &packed
}

// deflate cannot fail, since the level is valid and a buffer takes any write.
func deflate(plain []byte, level int) []byte {
	var buf bytes.Buffer
	w, _ := flate.NewWriter(&buf, level)
	_, _ = w.Write(plain)
	_ = w.Close()
	return buf.Bytes()
}

// Shape returns the sizes of the unpacked table.
func (p *Packed) Shape() Shape { return p.shape }

// Unpack returns the table as a File that keeps all its promises, and is written as p.
func (p *Packed) Unpack() (*File, error) {
	var in [streams]numbers
	for k, stream := range p.streams {
		in[k].packed = bytes.NewReader(stream)
		in[k].plain = bufio.NewReader(flate.NewReader(in[k].packed))
	}
	s := p.shape
	if len(p.scales) != len(p.steps) || s.NumColumns < 1 || s.NumColumns > math.MaxInt32 || s.NumClasses < 1 || s.NumClasses > math.MaxInt32 {
		return nil, invalid("its levels or its sizes have the wrong form")
	}
	f := &File{NumColumns: s.NumColumns, NumClasses: s.NumClasses, Starts: []int64{0}, Packed: p}
	var steps []float32 // by stored column
	for column := int64(-1); int64(len(steps)) < s.Columns; {
		column += 1 + in[columnGaps].below(int64(s.NumColumns)-1-column)
		level := in[levels].below(int64(len(p.steps)))
		if in[columnGaps].bad || in[levels].bad {
			return nil, invalid("its packed columns are out of range, or fewer than its header says")
		}
		f.Columns = append(grow(f.Columns, 1, s.Columns), int32(column))
		f.Scales = append(grow(f.Scales, 1, s.Columns), p.scales[level])
		steps = append(grow(steps, 1, s.Columns), p.steps[level])
	}
	f.Starts = append(f.Starts, make([]int64, len(steps))...)
	classes := int64(s.NumClasses)
	for place := int64(-1); int64(len(f.Weights)) < s.Weights; {
		place += 1 + in[weightGaps].below(s.Columns*classes-1-place)
		zigzag := in[multiples].below(2*MaxMultiple + 1)
		if in[weightGaps].bad || in[multiples].bad {
			return nil, invalid("its packed weights are out of range, or fewer than its header says")
		}
		f.Starts[place/classes+1]++
		f.Classes = append(grow(f.Classes, 1, s.Weights), int32(place%classes))
		f.Weights = append(grow(f.Weights, 1, s.Weights), float32(zigzag>>1^-(zigzag&1))*steps[place/classes])
	}
	for i := range steps {
		f.Starts[i+1] += f.Starts[i]
	}
	if slices.ContainsFunc(in[:], numbers.hasMore) {
		return nil, invalid("it holds more than its header says")
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	return f, nil
}

// numbers reads a stream.
type numbers struct {
	packed *bytes.Reader
	plain  *bufio.Reader
	bad    bool
}

// below returns the next number. It sets n.bad unless there is one below limit.
func (n *numbers) below(limit int64) int64 {
	x, err := binary.ReadUvarint(n.plain)
	if err != nil || x >= uint64(limit) {
		n.bad = true
		return 0
	}
	return int64(x)
}

func (n numbers) hasMore() bool {
	_, err := n.plain.ReadByte()
	return err != io.EOF || n.packed.Len() > 0
}

// batches yields the one row of the table.
func (p *Packed) batches(yield func([]arrowfile.Column) bool) {
	whole := func(values []float32) arrowfile.Column {
		return arrowfile.List([]int32{0, int32(len(values))}, values)
	}
	row := []arrowfile.Column{whole(p.scales), whole(p.steps)}
	for _, stream := range p.streams {
		row = append(row, arrowfile.Blob(stream))
	}
	yield(row)
}

func (r *Reader) packedTable() (*File, error) {
	row, err := r.in.Next(new(arrowfile.Buffer))
	if err != nil && err != io.EOF {
		return nil, err
	}
	if err == io.EOF || row[0].Len != 1 {
		return nil, invalid("its packed table is not one row")
	}
	if slices.ContainsFunc(row, arrowfile.Column.HasNulls) {
		return nil, invalid("it has null values")
	}
	p := &Packed{shape: r.Shape, scales: arrowfile.Values[float32](row[0].Elements), steps: arrowfile.Values[float32](row[1].Elements)}
	for k := range p.streams {
		p.streams[k] = row[2+k].Data
	}
	if _, err := r.in.Next(new(arrowfile.Buffer)); err == nil {
		return nil, invalid("its packed table is not one row")
	} else if err != io.EOF {
		return nil, err
	}
	return p.Unpack()
}

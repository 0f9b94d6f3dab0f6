package datasets

import (
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/value"
)

// The head of the input is its first sampleRows rows, or as many as have
// sampleBytes of content. The search for them ends after sampleHeld bytes of
// input. The features of input with no numbers depend on these, so they are frozen.
const (
	sampleRows  = 2000
	sampleBytes = 1 << 20
	sampleHeld  = 16 << 20
)

// Sample returns well-formed rows to choose settings from, in the order of the
// input. They stay valid, and Next delivers them too. Here they have no Source,
// and a field of more than a megabyte is cut short.
//
// Under Options.Survey, or if the input has a column of numbers, they are up to
// 10,000 rows from all over the inputs; fewer if rows are long. Their Line may
// be 0, and each call makes them anew. Otherwise, and with Options.Schema,
// KeepAll or FirstRows, they are the first 2,000 rows, or about a megabyte.
func (r *Reader) Sample() []Row {
	if r.spread == nil {
		return r.head
	}
	var store rowStore
	rows := make([]Row, 0, r.spread.pool.Len())
	r.spread.eachRow(func(row *Row) { rows = append(rows, store.keep(row)) })
	return rows
}

// readHead reads the first rows ahead, so that Open reports their faults.
func (r *Reader) readHead() error {
	rows, size := 0, 0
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
				noteLabels(r.schema, row)
				if rows, size = rows+1, size+rowSize(row); r.spread == nil {
					r.head = append(r.head, sampled(row))
				}
			}
			if rows >= sampleRows || size >= sampleBytes {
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

func noteLabels(s *Schema, row *Row) {
	s.NegativeRows, s.UnknownLabels = s.NegativeRows || row.Negative, s.UnknownLabels || len(row.Unknown) > 0
}

// sampled returns the copy of r that goes into the sample.
func sampled(r *Row) Row {
	s := *r
	s.Source, s.Fields = nil, slices.Clone(r.Fields)
	for i := range s.Fields {
		f := &s.Fields[i]
		f.Text, f.Entries = value.Clip(f.Text, sampleBytes), f.Entries[:min(len(f.Entries), sampleBytes/8)]
	}
	return s.Clone()
}

// rowSize measures a row by its content alone, so that the sample is the same in
// every format.
func rowSize(r *Row) int {
	n := 0
	for i := range r.Fields {
		n += 4 + len(r.Fields[i].Text) + 8*len(r.Fields[i].Entries)
	}
	return n
}

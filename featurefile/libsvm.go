package featurefile

import (
	"bufio"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/features"
)

// unlabelled is the number of a row with no label. 0 is the custom, but it is
// also a common class.
const unlabelled = -math.MaxInt32

// LIBSVMWriter exports rows as text for LIBLINEAR, LIBSVM and their kin.
//
// A line has the row's label and its columns plus one, since those tools count
// from 1. The values give each row unit length, which suits their default C.
// Several labels are joined by commas. Ids and weights have no place in the
// format and are left out.
//
// Those tools take a class to be an int32. A label that is one stays as it is.
// Any other becomes the low 31 bits of its CRC-32, so that separate exports
// agree whichever classes each holds and in whatever order. A row with no
// label gets -2147483647. [LIBSVMWriter.Renamed] lists the changes.
//
// A negative row has nothing before its columns. The format cannot say that a label
// is unknown, so such a label is one that the row lacks.
//
// The labels of a regression are written as they are, and a missing one as nan.
type LIBSVMWriter struct {
	source  rowSource
	out     *bufio.Writer
	numbers map[string]int32
	labels  map[int32]string // the inverse of numbers
	renamed map[string]int32

	// Scratch for one row.
	classes     []int32
	line, value []byte
}

// NewLIBSVMWriter returns a LIBSVMWriter of rows that were made with s.
func NewLIBSVMWriter(w io.Writer, s features.Settings) (*LIBSVMWriter, error) {
	if err := validate(&s); err != nil {
		return nil, err
	}
	return &LIBSVMWriter{
		source:  rowSource{settings: &s},
		out:     bufio.NewWriterSize(w, 1<<16),
		numbers: map[string]int32{},
		labels:  map[int32]string{},
		renamed: map[string]int32{},
	}, nil
}

// Write adds the rows of b, but for those marked Skipped.
func (w *LIBSVMWriter) Write(b *features.Batch) error { return w.source.each(b, w.add) }

// Close flushes the text, and leaves the underlying writer open.
func (w *LIBSVMWriter) Close() error { return w.source.close(w.out.Flush) }

// Renamed returns the number of each label so far that was not written as it
// is. The key "" stands for rows with no label.
func (w *LIBSVMWriter) Renamed() map[string]int32 { return maps.Clone(w.renamed) }

func (w *LIBSVMWriter) add(r row) error {
	line, err := w.appendLabels(w.line[:0], r)
	if err != nil {
		return w.source.rowError(err)
	}
	const digits = 6
	w.value = strconv.AppendFloat(append(w.value[:0], ':'), 1/math.Sqrt(float64(len(r.columns))), 'g', digits, 64)
	for _, column := range r.columns {
		line = append(strconv.AppendInt(append(line, ' '), int64(column)+1, 10), w.value...)
	}
	w.line = append(line, '\n')
	_, err = w.out.Write(w.line)
	return err
}

func (w *LIBSVMWriter) appendLabels(line []byte, r row) ([]byte, error) {
	switch regression := isRegression(w.source.settings); {
	case regression && len(r.labels) == 0:
		return append(line, "nan"...), nil // any number would pass for a target
	case regression:
		return appendTarget(line, r.target), nil
	case len(r.labels) == 0 && !r.negative:
		r.labels = []string{""}
	}
	w.classes = w.classes[:0]
	for _, label := range r.labels {
		number, err := w.number(label)
		if err != nil {
			return nil, err
		}
		w.classes = append(w.classes, number)
	}
	slices.Sort(w.classes)
	for i, class := range w.classes {
		if i > 0 {
			line = append(line, ',')
		}
		line = strconv.AppendInt(line, int64(class), 10)
	}
	return line, nil
}

func (w *LIBSVMWriter) number(label string) (int32, error) {
	if number, ok := w.numbers[label]; ok {
		return number, nil
	}
	// "007" is not 7: the two may be different classes.
	n, err := strconv.ParseInt(label, 10, 32)
	kept := err == nil && strconv.FormatInt(n, 10) == label
	number := int32(n)
	if label == "" {
		number = unlabelled
	} else if !kept {
		number = int32(crc32.ChecksumIEEE([]byte(label)) & math.MaxInt32)
	}
	if other, taken := w.labels[number]; taken {
		return 0, fmt.Errorf("the labels %q and %q would both be exported as %d; rename one", other, label, number)
	}
	w.numbers[label], w.labels[number] = number, label
	if !kept {
		w.renamed[label] = number
	}
	return number, nil
}

package golearn

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sjwhitworth/golearn/base"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// table is a grid with its attributes resolved.
//
// Its rows pass through package datasets as CSV. Names, missing values and
// categories then mean what they mean in a file, so that a model gives the same
// answers here as in the commands.
type table struct {
	grid  base.FixedDataGrid
	rows  int
	class *base.AttributeSpec // nil if the grid has none
	// columns is sorted by name, because a grid and its views order them differently.
	columns []base.AttributeSpec
}

func newTable(grid base.FixedDataGrid) (*table, error) {
	classes := grid.AllClassAttributes()
	if len(classes) > 1 {
		return nil, fmt.Errorf("the grid has %d class attributes; keep one, with RemoveClassAttribute", len(classes))
	}
	t := &table{grid: grid}
	_, t.rows = grid.Size()
	attributes := slices.SortedFunc(slices.Values(grid.AllAttributes()), func(a, b base.Attribute) int { return cmp.Compare(a.GetName(), b.GetName()) })
	for i, a := range attributes {
		if i > 0 && a.GetName() == attributes[i-1].GetName() {
			return nil, fmt.Errorf("the grid has two attributes named %q; give each its own name, with SetName", a.GetName())
		}
		spec, err := grid.GetAttribute(a)
		if err != nil {
			return nil, err
		}
		if len(classes) == 1 && a.Equals(classes[0]) {
			t.class = &spec
		} else {
			t.columns = append(t.columns, spec)
		}
	}
	if len(t.columns) == 0 {
		return nil, errors.New("the grid has no attribute but its class")
	}
	return t, nil
}

// cell returns a value as text. golearn's own spelling rounds floats.
func (t *table) cell(spec base.AttributeSpec, row int) string {
	value := t.grid.Get(spec, row)
	if _, ok := spec.GetAttribute().(*base.FloatAttribute); !ok {
		return spec.GetAttribute().GetStringFromSysVal(value)
	}
	if x := base.UnpackBytesToFloat(value); !math.IsNaN(x) {
		return datasets.CanonicalLabel(strconv.FormatFloat(x, 'g', -1, 64))
	}
	return ""
}

// labelledRows chooses a schema for t, and returns it with the rows.
func (t *table) labelledRows(kinds map[string]datasets.Kind) (schema datasets.Schema, rows []datasets.Row, err error) {
	if t.class == nil {
		return schema, nil, errors.New("the grid has no class attribute; mark one with AddClassAttribute")
	}
	opt := datasets.Options{Label: position(1), KeepOthers: true, KeepAll: true}
	lists := map[datasets.Kind]*[]string{datasets.Text: &opt.Text, datasets.Category: &opt.Category, datasets.Number: &opt.Number, datasets.Sequence: &opt.Sequence}
	for i, spec := range t.columns {
		a := spec.GetAttribute()
		if kind := cmp.Or(kinds[a.GetName()], declaredKind(a)); lists[kind] != nil {
			*lists[kind] = append(*lists[kind], position(i+2))
		} else if kind != "" {
			return schema, nil, fmt.Errorf("attribute %q is given the kind %q; it must be text, category, number or sequence", a.GetName(), kind)
		}
	}
	if schema, rows, err = t.read(t.class.GetAttribute().GetName(), opt); err != nil {
		return schema, nil, err
	}
	spellings := map[string]string{}
	for i := range rows {
		rows[i].Labels = nil
		if label := t.cell(*t.class, i); !utf8.ValidString(label) {
			return schema, nil, fmt.Errorf("grid row %d: the class %q is not UTF-8", i, label)
		} else if label != "" {
			rows[i].Labels = []string{label}
			// The grid's classes stay apart where a reader would join them.
			canonical := datasets.CanonicalLabel(label)
			spellings[canonical] = cmp.Or(spellings[canonical], label)
			schema.ExactLabels = schema.ExactLabels || spellings[canonical] != label
		}
	}
	return schema, rows, nil
}

// position picks a column of the CSV by its place. A bare number would first be
// taken for a name, and golearn names the columns of a headerless file by number.
func position(n int) string { return "+" + strconv.Itoa(n) }

// declaredKind returns the kind that an attribute's type settles, or "".
func declaredKind(a base.Attribute) datasets.Kind {
	categorical, ok := a.(*base.CategoricalAttribute)
	if !ok {
		return datasets.Number
	}
	isWord := func(value string) bool {
		_, err := strconv.ParseFloat(value, 64)
		return err != nil
	}
	if !slices.ContainsFunc(categorical.GetValues(), isWord) {
		return datasets.Category
	}
	return ""
}

// rowsOf returns t's rows with the columns of a schema.
func (t *table) rowsOf(schema datasets.Schema) ([]datasets.Row, error) {
	_, rows, err := t.read(schema.Label, datasets.Options{Schema: &schema, Unlabelled: true})
	return rows, err
}

// read returns the rows, after a first column with the given name and one value
// throughout. That keeps a row of missing cells from being a blank line, and
// leaves the classes to the caller, since a file's rules would merge some.
func (t *table) read(first string, opt datasets.Options) (datasets.Schema, []datasets.Row, error) {
	text, starts, err := t.csv(first)
	if err != nil {
		return datasets.Schema{}, nil, err
	}
	schema, rows, err := readAll(text, opt)
	if fault, ok := errors.AsType[*datasets.Error](err); ok && fault.Line > 1 {
		row, _ := slices.BinarySearch(starts, fault.Line+1)
		err = fmt.Errorf("grid row %d: %w", max(row-1, 0), fault.Err)
	} else if ok {
		err = fmt.Errorf("grid: %w", fault.Err)
	} else if err == nil && len(rows) != t.rows {
		err = fmt.Errorf("only %d of the grid's %d rows could be read", len(rows), t.rows)
	}
	return schema, rows, err
}

func readAll(text io.Reader, opt datasets.Options) (schema datasets.Schema, rows []datasets.Row, err error) {
	const input = "grid"
	opt.Format, opt.Encoding, opt.Delimiter, opt.Quote, opt.Header, opt.Decimal = "csv", "utf-8", ",", "double", "yes", "."
	opt.Streams = map[string]io.Reader{input: text}
	r, err := datasets.Open([]string{input}, opt)
	if err != nil {
		return schema, nil, err
	}
	defer r.Close() //nolint:errcheck // it reads from memory
	keep := func(row *datasets.Row) error {
		row.Source = nil
		rows = append(rows, row.Clone())
		return nil
	}
	for chunk := new(datasets.Chunk); err == nil; {
		if err = r.Next(chunk); err == nil {
			err = chunk.Each(keep)
		}
	}
	if err != io.EOF {
		return schema, nil, err
	}
	return r.Schema(), rows, nil
}

// csv returns t as text, and the line on which each row starts.
func (t *table) csv(first string) (text *bytes.Buffer, starts []int, err error) {
	text = new(bytes.Buffer)
	w, line := csv.NewWriter(text), 1
	write := func(record []string) error {
		line++
		for _, cell := range record {
			line += strings.Count(cell, "\n")
		}
		return w.Write(record)
	}
	record := []string{first}
	for _, spec := range t.columns {
		record = append(record, spec.GetAttribute().GetName())
	}
	err = write(record)
	record[0] = "row"
	for row := 0; row < t.rows && err == nil; row++ {
		for i, spec := range t.columns {
			record[i+1] = t.cell(spec, row)
		}
		starts = append(starts, line)
		err = write(record)
	}
	w.Flush()
	return text, starts, cmp.Or(err, w.Error())
}

// predictionGrid returns a grid of the predicted labels as values of class.
func predictionGrid(class base.Attribute, predictions []model.Prediction) (base.FixedDataGrid, error) {
	// Storing a category that an attribute lacks would add it to the caller's grid.
	if shared, ok := class.(*base.CategoricalAttribute); ok {
		class = &base.CategoricalAttribute{Name: shared.Name}
		for _, value := range shared.GetValues() {
			class.GetSysValFromString(value)
		}
	}
	grid, spec, err := classGrid(class, len(predictions))
	if err != nil {
		return nil, err
	}
	values := map[string][]byte{}
	for row, p := range predictions {
		if values[p.Label] == nil {
			value, err := classValue(class, p.Label)
			if err != nil {
				return nil, err
			}
			values[p.Label] = value
		}
		grid.Set(spec, row, values[p.Label])
	}
	return grid, nil
}

// classGrid returns a grid whose one attribute is its class.
func classGrid(class base.Attribute, rows int) (*base.DenseInstances, base.AttributeSpec, error) {
	grid := base.NewDenseInstances()
	spec := grid.AddAttribute(class)
	return grid, spec, cmp.Or(grid.AddClassAttribute(class), grid.Extend(rows))
}

// classValue returns a label as a value of class. A model from a file may know
// as "1" what the grid spells "+1".
func classValue(class base.Attribute, label string) ([]byte, error) {
	switch class := class.(type) {
	case *base.CategoricalAttribute:
		values := class.GetValues()
		same := func(value string) bool { return datasets.CanonicalLabel(value) == datasets.CanonicalLabel(label) }
		if i := slices.IndexFunc(values, same); i >= 0 && !slices.Contains(values, label) {
			label = values[i]
		}
		return class.GetSysValFromString(label), nil
	case *base.FloatAttribute:
		if value, err := class.CheckSysValFromString(label); err == nil {
			return value, nil
		}
	case *base.BinaryAttribute:
		if label == "0" || label == "1" {
			return class.GetSysValFromString(label), nil
		}
	}
	return nil, fmt.Errorf("the predicted class %q is no value of the grid's %v; make that attribute categorical", label, class)
}

package arrow14_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v14/arrow"
	"github.com/apache/arrow/go/v14/arrow/array"
	"github.com/apache/arrow/go/v14/arrow/ipc"
	"github.com/apache/arrow/go/v14/arrow/memory"

	"github.com/minfeat/minfeat/arrow14"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

var shopSchema = arrow.NewSchema([]arrow.Field{
	{Name: "label", Type: arrow.BinaryTypes.String},
	{Name: "town", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}},
	{Name: "price", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
	{Name: "tags", Type: arrow.ListOf(arrow.BinaryTypes.String)},
	{Name: "visits", Type: arrow.PrimitiveTypes.Int32},
}, nil)

const shopRows = 90

// shopRecords returns a table in slices of one record, which start within its buffers.
func shopRecords(t *testing.T) array.RecordReader {
	t.Helper()
	var objects []string
	for i := range shopRows {
		price := fmt.Sprint(float64(i) / 4)
		if i%7 == 0 {
			price = "null"
		}
		objects = append(objects, fmt.Sprintf(`{"label": "c%d", "town": "town%d", "price": %s, "tags": ["t%d", "u%d"], "visits": %d}`, i%2, i%3, price, i%4, i%5, 1+i%3))
	}
	whole, _, err := array.RecordFromJSON(memory.DefaultAllocator, shopSchema, strings.NewReader("["+strings.Join(objects, ",")+"]"))
	filetest.Must(t, err)
	records, err := array.NewRecordReader(shopSchema, []arrow.Record{whole.NewSlice(0, 13), whole.NewSlice(13, 13), whole.NewSlice(13, shopRows)})
	filetest.Must(t, err)
	return records
}

func shopFeatures(t *testing.T) *features.Batch {
	t.Helper()
	schema, rows, err := arrow14.ReadAll(t.Context(), shopRecords(t), datasets.Options{Weight: "visits"})
	filetest.Must(t, err)
	b, err := features.Featurize(t.Context(), schema, rows, features.Options{K: 64})
	filetest.Must(t, err)
	return b
}

func TestRecordsAreRows(t *testing.T) {
	r, err := arrow14.Open(shopRecords(t), datasets.Options{Weight: "visits"})
	filetest.Must(t, err)
	rows, err := r.ReadAll(t.Context(), 0, nil)
	filetest.Must(t, err)
	filetest.Must(t, r.Close())
	if got, want := fmt.Sprint(r.Schema().Columns), "[{town category} {price number} {tags sparse}]"; got != want || len(rows) != shopRows {
		t.Fatalf("%d rows have the columns %s, want %d with %s", len(rows), got, shopRows, want)
	}
	for i, row := range rows {
		price := fmt.Sprint(float64(i) / 4)
		if i%7 == 0 {
			price = "NaN"
		}
		town, tags := row.Fields[0].Text, row.Fields[2].Entries
		got := fmt.Sprintf("%d %v %s %v %s %s %v", row.Line, row.Labels, town, row.Fields[1].Number, tags[0].Name, tags[1].Name, row.Weight)
		if want := fmt.Sprintf("%d [c%d] town%d %s t%d u%d %d", i+1, i%2, i%3, price, i%4, i%5, 1+i%3); got != want {
			t.Errorf("row %d is %q, want %q", i, got, want)
		}
	}
}

// ending is a reader of records that ends with an error.
type ending struct {
	array.RecordReader
	err error
}

func (e ending) Err() error { return e.err }

func TestAFailedReaderIsNoShortTable(t *testing.T) {
	lost := errors.New("the connection was lost")
	_, rows, err := arrow14.ReadAll(t.Context(), ending{shopRecords(t), lost}, datasets.Options{})
	if !errors.Is(err, lost) {
		t.Errorf("got %d rows and the error %v", len(rows), err)
	}
}

func TestABadCellIsNamed(t *testing.T) {
	_, _, err := arrow14.ReadAll(t.Context(), shopRecords(t), datasets.Options{Weight: "town"})
	if err == nil || !strings.Contains(err.Error(), "records:1") {
		t.Errorf("the error is %v", err)
	}
}

// addRows decodes a record of features in the layout Indices, with v14 alone.
func addRows(b *features.Batch, record arrow.Record) {
	column := func(name string) arrow.Array { return record.Column(record.Schema().FieldIndices(name)[0]) }
	lists := column("indices").(*array.List)
	indices := lists.ListValues().(*array.Int32).Int32Values()
	for i := range lists.Len() {
		lo, hi := lists.ValueOffsets(i)
		b.Rows = append(b.Rows, slices.Clone(indices[lo:hi]))
		b.Labels = append(b.Labels, []string{strings.Clone(column("label").(*array.String).Value(i))})
		b.Weights = append(b.Weights, column("weight").(*array.Float64).Value(i))
	}
}

func wantRows(t *testing.T, got, want *features.Batch) {
	t.Helper()
	if !reflect.DeepEqual(got.Rows, want.Rows) || !reflect.DeepEqual(got.Labels, want.Labels) || !slices.Equal(got.Weights, want.Weights) {
		t.Errorf("%d rows came back, and are not the %d that were given", len(got.Rows), len(want.Rows))
	}
}

func TestFeaturesAreRecords(t *testing.T) {
	want, part := new(features.Batch), shopFeatures(t)
	for range 1000 {
		want.Append(part)
	}
	records, err := arrow14.Features(want, featurefile.Indices)
	filetest.Must(t, err)
	defer records.Release()
	got, count := new(features.Batch), 0
	for records.Next() {
		addRows(got, records.Record())
		count++
	}
	filetest.Must(t, records.Err())
	wantRows(t, got, want)
	if count < 2 {
		t.Errorf("the rows filled only %d record", count)
	}
	if _, err := arrow14.Features(&features.Batch{}, featurefile.Indices); err == nil {
		t.Error("a batch without settings was taken")
	}
}

// readFile reads every record of a file with v14's own reader, and returns its header.
func readFile(t *testing.T, path string, each func(arrow.Record)) (header map[string]any) {
	t.Helper()
	file, err := os.Open(path)
	filetest.Must(t, err)
	defer func() { filetest.Must(t, file.Close()) }()
	r, err := ipc.NewFileReader(file)
	filetest.Must(t, err)
	defer func() { filetest.Must(t, r.Close()) }()
	for i := range r.NumRecords() {
		record, err := r.Record(i)
		filetest.Must(t, err)
		each(record)
	}
	text, _ := r.Schema().Metadata().GetValue("minfeat")
	filetest.Must(t, json.Unmarshal([]byte(text), &header))
	return header
}

func TestV14OpensAFeatureFile(t *testing.T) {
	want := shopFeatures(t)
	file, err := os.Create(filepath.Join(t.TempDir(), "shop.arrow"))
	filetest.Must(t, err)
	w, err := featurefile.NewWriter(file, *want.Settings, featurefile.WriteOptions{})
	filetest.Must(t, err)
	filetest.Must(t, errors.Join(w.Write(want), w.Close(), file.Close()))
	got := new(features.Batch)
	header := readFile(t, file.Name(), func(record arrow.Record) { addRows(got, record) })
	wantRows(t, got, want)
	if header["kind"] != "features" || header["k"] != 64.0 {
		t.Errorf("the header is %v", header)
	}
}

func TestV14OpensAModel(t *testing.T) {
	b := shopFeatures(t)
	m, err := model.Fit(t.Context(), model.FromFeatures(*b.Settings, b), model.Options{})
	filetest.Must(t, err)
	path := filepath.Join(t.TempDir(), "shop.model")
	filetest.Must(t, m.Save(path))
	var columns, weights int
	header := readFile(t, path, func(record arrow.Record) {
		columns += int(record.NumRows())
		weights += record.Column(record.Schema().FieldIndices("weights")[0]).(*array.List).ListValues().Len()
	})
	if weights == 0 || header["stored_columns"] != float64(columns) || header["stored_weights"] != float64(weights) {
		t.Errorf("v14 finds %d columns and %d weights, and the header is %v", columns, weights, header)
	}
}

func TestV14OpensTheFilesOfEveryFormatVersion(t *testing.T) {
	for pattern, kind := range map[string]string{"*.arrow": "features", "*.model": "model"} {
		paths, err := filepath.Glob("../tools/compat/testdata/*/" + pattern)
		if err != nil || len(paths) == 0 {
			t.Fatalf("no file matches %s (%v)", pattern, err)
		}
		for _, path := range paths {
			var rows int64
			header := readFile(t, path, func(record arrow.Record) { rows += record.NumRows() })
			if header["kind"] != kind || rows == 0 {
				t.Errorf("%s has %d rows and is of the kind %v", path, rows, header["kind"])
			}
		}
	}
}

package datasets

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestTypedTablesFromPeers(t *testing.T) {
	dir := t.TempDir()
	filetest.Python(t, "testdata/typed_tables.py", dir)
	each := func(pattern string, count int, opt Options, check func(*testing.T, result)) {
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		if len(paths) != count {
			t.Errorf("%s matches %q", pattern, paths)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) {
				check(t, readInputs(opt, path))
				data, err := os.ReadFile(path)
				filetest.Must(t, err)
				check(t, readText(string(data), opt))
			})
		}
	}

	exact := Options{Category: []string{"wide", "unsigned", "debt"}}
	want := readInputs(exact, filepath.Join(dir, "plain.jsonl"))
	wantLines := want.lines()
	if len(wantLines) != 2300 || len(want.schema.Columns) != 17 {
		t.Fatalf("the reference has %d rows of %s (%v)", len(wantLines), want.columns(), want.err)
	}
	each("plain-*", 17, exact, func(t *testing.T, got result) {
		if got.columns() != want.columns() || !got.schema.MultiLabel {
			t.Errorf("columns %s, want %s", got.columns(), want.columns())
		}
		got.wantRows(t, wantLines...)
	})
	each("no-rows.*", 2, Options{}, func(t *testing.T, got result) { got.wantRows(t) })
	each("odd-*", 2, Options{Category: []string{"key", "blob", "clock", "zoned", "big"}}, func(t *testing.T, got result) {
		got.wantRows(t,
			"1|'a':2|'k=v':1|2:0.5 7:3|'a':1 'b':1 '':1|'-1':1 3:1|0:1.5|||00000000-0000-0000-0000-0000000000ff|ff00|01:02:03.5|1970-01-01 09:00:00+09:00|0.5|4294967295|",
			"0|||0:4 2:6|||0:0.25 1:2|x|'cat':1||text||1970-01-01 09:00:01.000000001+09:00|NaN|0|")
		if columns := got.columns(); !strings.Contains(columns, "tags:sparse spark:sparse nested:sparse people.n:sparse") {
			t.Errorf("columns %s", columns)
		}
	})
}

// arrowBytes encodes batches, each given as a JSON array of rows.
func arrowBytes(t testing.TB, stream bool, schema *arrow.Schema, opts []ipc.Option, batches ...string) string {
	t.Helper()
	var buf bytes.Buffer
	opts = append(opts, ipc.WithSchema(schema))
	var w interface {
		Write(arrow.RecordBatch) error
		io.Closer
	} = ipc.NewWriter(&buf, opts...)
	if !stream {
		file, err := ipc.NewFileWriter(&buf, opts...)
		filetest.Must(t, err)
		w = file
	}
	for _, rows := range batches {
		batch, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
		filetest.Must(t, err)
		filetest.Must(t, w.Write(batch))
	}
	filetest.Must(t, w.Close())
	return buf.String()
}

// arrowSchema has a label, and a column x of the given type.
func arrowSchema(x arrow.DataType) *arrow.Schema {
	return arrow.NewSchema([]arrow.Field{{Name: "label", Type: arrow.BinaryTypes.String}, {Name: "x", Type: x, Nullable: true}}, nil)
}

func dictionaryOf(t arrow.DataType) arrow.DataType {
	return &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: t}
}

var arrowTypes = []struct {
	typ         arrow.DataType
	value, want string
}{
	{arrow.BinaryTypes.StringView, `"longer than twelve bytes"`, "longer than twelve bytes"},
	{arrow.PrimitiveTypes.Int16, `-3`, "-3"},
	{arrow.PrimitiveTypes.Float32, `0.1`, "0.1"},
	{arrow.FixedWidthTypes.Boolean, `true`, "true"},
	{arrow.FixedWidthTypes.Date64, `"2024-05-17"`, "2024-05-17"},
	{arrow.FixedWidthTypes.Duration_s, `90`, "90"},
	{arrow.FixedWidthTypes.Time64ns, `"23:59:59.5"`, "23:59:59.5"},
	{&arrow.Decimal32Type{Precision: 5, Scale: 3}, `"-0.005"`, "-0.005"},
	{&arrow.Decimal128Type{Precision: 5, Scale: -2}, `"1200"`, "1200"},
	{dictionaryOf(arrow.PrimitiveTypes.Int64), `5`, "5"},
	{arrow.RunEndEncodedOf(arrow.PrimitiveTypes.Int32, arrow.BinaryTypes.String), `"run"`, "run"},
	{arrow.LargeListOf(dictionaryOf(arrow.BinaryTypes.String)), `["a", null, "b"]`, "'a':1 'b':1"},
	{arrow.ListViewOf(arrow.PrimitiveTypes.Uint64), `[7, 0]`, "7:1 0:1"},
	{arrow.FixedSizeListOf(2, arrow.PrimitiveTypes.Float64), `[1, 2]`, "0:1 1:2"},
	{arrow.MapOf(arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int32), `[{"key": "a", "value": 2}]`, "'a':2"},
	{arrow.FixedWidthTypes.Timestamp_ms, `"2024-05-17T10:00:00.5Z"`, "2024-05-17 10:00:00.5"},
	{arrow.Null, `null`, ""},
	{arrow.ListOf(arrow.FixedWidthTypes.Boolean), `[false, true]`, "0:0 1:1"},
	{arrow.ListOf(&arrow.Decimal128Type{Precision: 5, Scale: 1}), `["2.5"]`, "0:2.5"},
}

func TestArrowTypes(t *testing.T) {
	for _, c := range arrowTypes {
		t.Run(c.typ.String(), func(t *testing.T) {
			rows := `[{"label": "a", "x": ` + c.value + `}, {"label": "b", "x": null}]`
			var opt Options
			if _, isList := c.typ.(arrow.ListLikeType); !isList {
				opt.Category = []string{"x"}
			}
			for _, stream := range []bool{false, true} {
				readText(arrowBytes(t, stream, arrowSchema(c.typ), nil, rows), opt).wantRows(t, "a|"+c.want, "b|")
			}
		})
	}
}

func TestArrowFaults(t *testing.T) {
	text := arrowSchema(arrow.BinaryTypes.String)
	good := arrowBytes(t, true, text, nil, `[{"label": "a", "x": "hi"}]`, `[]`, `[{"label": "b", "x": "a longer row"}]`)
	short := Options{Limits: Limits{RowBytes: 8}}
	readText(good, short).wantError(t, "in:2:", "--max-row-bytes")
	short.SkipBad = true
	readText(good, short).wantRows(t, "a|hi", "skipped")
	readText(good[:len(good)-8], Options{}).wantError(t, "in: ", "cut short")
	readText(good+good, Options{}).wantError(t, "more data follows")
	readText("label,x\n", Options{Format: "arrow"}).wantError(t, "not an Arrow file")

	ours := arrow.NewSchema(text.Fields(), new(arrow.MetadataFrom(map[string]string{"minfeat": "{}"})))
	readText(arrowBytes(t, false, ours, nil), Options{}).wantError(t, "not raw rows")

	odd, err := text.AddField(2, arrow.Field{Name: "wait", Type: arrow.FixedWidthTypes.MonthInterval, Nullable: true})
	filetest.Must(t, err)
	got := readText(arrowBytes(t, false, odd, nil, `[{"label": "a", "x": "hi"}]`), Options{})
	got.wantRows(t, "a|hi")
	got.wantWarning(t, `column "wait" is left out`)

	vector := arrow.StructOf(arrow.Field{Name: "indices", Type: arrow.ListOf(arrow.PrimitiveTypes.Int32)},
		arrow.Field{Name: "values", Type: arrow.ListOf(arrow.PrimitiveTypes.Float64)})
	uneven := arrowBytes(t, true, arrowSchema(vector), nil, `[{"label": "a", "x": {"indices": [1], "values": [1, 2]}}]`)
	readText(uneven, Options{}).wantError(t, `in:1: column "x": 1 keys for 2 values`)
}

// The race detector is the judge of this one, beside the count.
func TestChunksOfOneArrowBatchAtOnce(t *testing.T) {
	const rows = 5 * table.ChunkRows
	batch := "[" + strings.Repeat(`{"label": "a", "x": ["t"]},`, rows-1) + `{"label": "b", "x": []}]`
	schema := arrowSchema(arrow.ListOf(dictionaryOf(arrow.BinaryTypes.String)))
	r, err := Open([]string{"-"}, Options{Stdin: strings.NewReader(arrowBytes(t, true, schema, nil, batch, batch))})
	filetest.Must(t, err)
	seen := make([]bool, 2*rows)
	var group sync.WaitGroup
	for c := new(Chunk); r.Next(c) == nil; c = new(Chunk) {
		chunk := c
		group.Go(func() {
			if err := chunk.Each(func(row *Row) error { seen[row.Line-1] = true; return nil }); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if filetest.Must(t, r.Close()); slices.Contains(seen, false) {
		t.Errorf("row %d never came", slices.Index(seen, false)+1)
	}
}

// readSuspect reads bytes that may be anything. They must give an error with a
// place or rows that keep the package's promises, in little memory.
func readSuspect(t *testing.T, what string, data []byte, format string) (rows int, err error) {
	filetest.Frugal(t, what, func() {
		var r *Reader
		opt := Options{Format: format, Unlabelled: true, Stdin: bytes.NewReader(data), Limits: Limits{RowBytes: 1 << 12}}
		if r, err = Open([]string{"-"}, opt); err != nil {
			return
		}
		schema := r.Schema()
		err = eachRow(r, func(row *Row) error {
			checkRow(t, *row, schema)
			if rows++; rows > 5000 { // runs of one value can make a small file long
				return table.At("stdin", 0, table.ErrEnough)
			}
			return nil
		})
	})
	if _, placed := errors.AsType[*Error](err); err != nil && !placed {
		t.Errorf("%s: error %q has no place", what, err)
	}
	return rows, err
}

// checkDamage requires an error for every cut. These formats have no checksums
// of their own, so a changed byte may pass, but never with another row count.
func checkDamage(t *testing.T, file, format string, wantRows int) {
	if rows, err := readSuspect(t, "whole", []byte(file), format); rows != wantRows || err != nil {
		t.Fatalf("the whole file gives %d rows (%v)", rows, err)
	}
	for what, data := range filetest.Damage([]byte(file)) {
		if rows, err := readSuspect(t, what, data, format); err == nil && (len(data) < len(file) || rows != wantRows) {
			t.Errorf("%s: %d rows and no error", what, rows)
		}
	}
}

func arrowSeeds(t testing.TB) []string {
	schema := arrowSchema(arrow.StructOf(
		arrow.Field{Name: "v", Type: arrow.BinaryTypes.StringView},
		arrow.Field{Name: "l", Type: arrow.ListOf(dictionaryOf(arrow.BinaryTypes.String))}))
	const first = `[{"label": "a", "x": {"v": "longer than twelve bytes", "l": ["s", null]}}, {"label": "b", "x": null}]`
	const second = `[{"label": "a", "x": {"v": "", "l": ["s", "t"]}}]`
	return []string{
		arrowBytes(t, true, schema, []ipc.Option{ipc.WithDictionaryDeltas(true)}, first, second),
		arrowBytes(t, false, arrowSchema(arrow.ListOf(arrow.PrimitiveTypes.Float32)), []ipc.Option{ipc.WithZstd()},
			`[{"label": "a", "x": [1, 2]}, {"label": "b"}]`, `[{"label": "a", "x": []}]`),
	}
}

func TestDamagedArrow(t *testing.T) {
	for _, file := range arrowSeeds(t) {
		checkDamage(t, file, "arrow", 3)
	}
}

// Read as a view, a column's batch lacks the count of its buffers.
func TestArrowBatchOfAnotherSchema(t *testing.T) {
	const endMarker = 8
	views := arrowBytes(t, true, arrowSchema(arrow.BinaryTypes.StringView), nil)
	plain := arrowSchema(arrow.BinaryTypes.String)
	batch := arrowBytes(t, true, plain, nil, `[{"label": "a", "x": "hi"}]`)[len(arrowBytes(t, true, plain, nil))-endMarker:]
	readText(views[:len(views)-endMarker]+batch, Options{}).wantError(t, "does not fit the schema")
}

func FuzzArrow(f *testing.F) {
	for _, file := range arrowSeeds(f) {
		f.Add([]byte(file))
	}
	for _, c := range arrowTypes {
		f.Add([]byte(arrowBytes(f, true, arrowSchema(c.typ), nil, `[{"label": "a", "x": `+c.value+`}, {"label": "b"}]`)))
	}
	f.Fuzz(func(t *testing.T, data []byte) { _, _ = readSuspect(t, "input", data, "arrow") }) // it judges the result
}

package xlsx

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// The test of all formats is here because only this package can read them all.

// record is a row as Arrow and Parquet type it.
type record struct {
	Label  string    `json:"label" parquet:"label"`
	Amount *float64  `json:"amount" parquet:"amount,optional"`
	Member bool      `json:"member" parquet:"member"`
	Seen   int64     `json:"seen" parquet:"seen,timestamp(millisecond)"`
	Wait   int64     `json:"wait" parquet:"wait"` // in the table's unit
	Month  int64     `json:"month" parquet:"month"`
	Tags   []string  `json:"tags" parquet:"tags,list"`
	IDs    []int64   `json:"basket" parquet:"basket,list"`
	Vector []float64 `json:"vector" parquet:"vector,list"`
}

var headings = []string{"label", "amount", "member", "seen", "wait", "month", "tags", "basket", "vector"}

type madeTable struct {
	records []record
	zone    *time.Location
	unit    arrow.TimeUnit
}

func makeTable(t *testing.T, seed uint64) *madeTable {
	rng := rand.New(rand.NewPCG(seed, 0))
	m := &madeTable{unit: arrow.TimeUnit(seed % 4)}
	var err error
	m.zone, err = time.LoadLocation([]string{"America/New_York", "Asia/Kolkata", "UTC"}[seed%3])
	filetest.Must(t, err)
	tags := []string{"Drama", "Film Noir", "it's", "War", "é", "Sci-Fi"}
	for range 60 {
		r := record{
			Label: []string{"no", "yes"}[rng.IntN(2)], Member: rng.IntN(2) == 0,
			Seen: 1000 * (1.6e9 + rng.Int64N(1e8)), Month: rng.Int64N(900) - 200,
			Wait: rng.Int64N(300_000) * int64(time.Second/m.unit.Multiplier()),
		}
		if rng.IntN(10) > 0 {
			r.Amount = new(float64(rng.IntN(200_000)-100_000) / 100)
		}
		for _, i := range rng.Perm(len(tags))[:1+rng.IntN(3)] {
			r.Tags = append(r.Tags, tags[i])
			r.IDs = append(r.IDs, 100+rng.Int64N(900))
		}
		for range 3 {
			r.Vector = append(r.Vector, float64(rng.IntN(9)-2)/2) // often all whole
		}
		m.records = append(m.records, r)
	}
	return m
}

func (m *madeTable) seen(r record) time.Time     { return time.UnixMilli(r.Seen).In(m.zone) }
func (m *madeTable) wait(r record) time.Duration { return time.Duration(r.Wait) * m.unit.Multiplier() }
func month(r record) time.Time {
	return time.Date(1970, time.Month(1+r.Month), 1, 0, 0, 0, 0, time.UTC)
}

// clock returns the seconds of a time as its zone shows it.
func (m *madeTable) clock(r record) int64 {
	_, offset := m.seen(r).Zone()
	return r.Seen/1000 + int64(offset)
}

// meaning returns the fields that every format must give.
func (m *madeTable) meaning(r record) []datasets.Field {
	fields := []datasets.Field{
		{Number: math.NaN()}, {Text: strconv.AppendBool(nil, r.Member)}, {Number: float64(m.clock(r))},
		{Number: m.wait(r).Seconds()}, {Number: float64(month(r).Unix())}, {}, {}, {},
	}
	if r.Amount != nil {
		fields[0].Number = *r.Amount
	}
	for i, tag := range r.Tags {
		fields[5].Entries = append(fields[5].Entries, datasets.Entry{Name: []byte(tag), Value: 1})
		fields[6].Entries = append(fields[6].Entries, datasets.Entry{Index: uint64(r.IDs[i]), Value: 1})
	}
	for i, x := range r.Vector {
		fields[7].Entries = append(fields[7].Entries, datasets.Entry{Index: uint64(i), Value: x})
	}
	return fields
}

func join[T any](members []T, format, separator string) string {
	var parts []string
	for _, member := range members {
		parts = append(parts, fmt.Sprintf(format, member))
	}
	return strings.Join(parts, separator)
}

// csv spells cells as pandas does, or else as a person might.
func (m *madeTable) csv(t *testing.T, pandas bool) []byte {
	rows := [][]string{headings}
	for _, r := range m.records {
		amount, wait := "", int(m.wait(r).Seconds())
		if r.Amount != nil {
			amount = fmt.Sprint(*r.Amount)
		}
		row := []string{
			r.Label, amount, strings.ToUpper(fmt.Sprint(r.Member)), m.seen(r).Format("2 Jan 2006 3:04:05 PM MST"),
			fmt.Sprintf("%d:%02d:%02d", wait/3600, wait/60%60, wait%60), month(r).Format("January 2006"),
			join(r.Tags, "%s", "|"), join(r.IDs, "%d", "; "), join(r.Vector, "%.1f", " "),
		}
		if pandas {
			row = []string{
				r.Label, amount, map[bool]string{true: "True", false: "False"}[r.Member], m.seen(r).Format(time.DateTime + "-07:00"),
				fmt.Sprintf("%d days %02d:%02d:%02d", wait/86400, wait/3600%24, wait/60%60, wait%60), month(r).Format("2006-01"),
				"[" + join(r.Tags, "%q", ", ") + "]", "[" + join(r.IDs, "%d", ", ") + "]", "[" + join(r.Vector, "%4.1f", "\n ") + "]",
			}
		}
		rows = append(rows, row)
	}
	var file bytes.Buffer
	filetest.Must(t, csv.NewWriter(&file).WriteAll(rows))
	return file.Bytes()
}

func (m *madeTable) jsonLines(t *testing.T) []byte {
	var file bytes.Buffer
	for _, r := range m.records {
		filetest.Must(t, json.NewEncoder(&file).Encode(map[string]any{
			"label": r.Label, "amount": r.Amount, "member": r.Member, "seen": m.seen(r), "month": month(r),
			"wait": fmt.Sprintf("PT%vS", m.wait(r).Seconds()), "tags": r.Tags, "basket": r.IDs, "vector": r.Vector,
		}))
	}
	return file.Bytes()
}

func (m *madeTable) arrow(t *testing.T) []byte {
	types := []arrow.DataType{
		arrow.BinaryTypes.String, arrow.PrimitiveTypes.Float64, arrow.FixedWidthTypes.Boolean,
		&arrow.TimestampType{Unit: arrow.Millisecond, TimeZone: m.zone.String()}, &arrow.DurationType{Unit: m.unit}, arrow.PrimitiveTypes.Int64,
		arrow.ListOf(arrow.BinaryTypes.String), arrow.ListOf(arrow.PrimitiveTypes.Int64), arrow.ListOf(arrow.PrimitiveTypes.Float64),
	}
	var fields []arrow.Field
	for i, name := range headings {
		fields = append(fields, arrow.Field{Name: name, Type: types[i], Nullable: true})
	}
	fields[5].Metadata = arrow.MetadataFrom(map[string]string{"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": `{"freq": "M"}`})
	text, err := json.Marshal(m.records)
	filetest.Must(t, err)
	batch, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil), bytes.NewReader(text))
	filetest.Must(t, err)
	var file bytes.Buffer
	w := ipc.NewWriter(&file, ipc.WithSchema(batch.Schema()))
	filetest.Must(t, w.Write(batch))
	filetest.Must(t, w.Close())
	return file.Bytes()
}

func (m *madeTable) parquet(t *testing.T) []byte {
	var file bytes.Buffer
	schema := base64.StdEncoding.EncodeToString(m.arrow(t)) // a stream starts with its schema
	filetest.Must(t, parquet.Write(&file, m.records, parquet.KeyValueMetadata("ARROW:schema", schema)))
	return file.Bytes()
}

func (m *madeTable) workbook(t *testing.T) []byte {
	const sheet, excel1970, day = "Sheet1", 25569, 86400.0
	book := excelize.NewFile()
	filetest.Must(t, book.SetSheetRow(sheet, "A1", &headings))
	for column, format := range map[string]string{"B": `0;[Red]0`, "D": "d-mmm-yy", "E": "[h]:mm", "F": "mmm yy"} {
		style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
		filetest.Must(t, err)
		filetest.Must(t, book.SetCellStyle(sheet, column+"2", fmt.Sprint(column, 1+len(m.records)), style))
	}
	for i, r := range m.records {
		row := []any{
			r.Label, nil, r.Member, excel1970 + float64(m.clock(r))/day, m.wait(r).Seconds() / day, excel1970 + float64(month(r).Unix())/day,
			join(r.Tags, "%s", ", "), join(r.IDs, "%d", "|"), "(" + join(r.Vector, "np.float64(%v)", ", ") + ")",
		}
		if r.Amount != nil {
			row[1] = *r.Amount
		}
		filetest.Must(t, book.SetSheetRow(sheet, fmt.Sprint("A", i+2), &row))
	}
	file, err := book.WriteToBuffer()
	filetest.Must(t, err)
	return file.Bytes()
}

func (m *madeTable) check(t *testing.T, what string, schema datasets.Schema, rows []datasets.Row) {
	t.Helper()
	if len(rows) != len(m.records) || len(schema.Columns) != len(headings)-1 {
		t.Fatalf("%s: %d rows of %v", what, len(rows), schema.Columns)
	}
	for i, r := range m.records {
		want := m.meaning(r)
		for j, c := range schema.Columns {
			field := want[slices.Index(headings, c.Name)-1]
			if got := rows[i].Fields[j]; fmt.Sprint(got) != fmt.Sprint(field) {
				t.Fatalf("%s: row %d has %v in the %s column %s, want %v", what, i, got, c.Kind, c.Name, field)
			}
		}
	}
}

func TestOneTableMeansTheSameInEveryFormat(t *testing.T) {
	for seed := range uint64(4) {
		m := makeTable(t, seed)
		var paths []string
		for name, content := range map[string][]byte{
			"pandas.csv": m.csv(t, true), "typed.csv": m.csv(t, false), "t.jsonl": m.jsonLines(t),
			"t.arrows": m.arrow(t), "t.parquet": m.parquet(t), "t.xlsx": m.workbook(t),
		} {
			path := filepath.Join(t.TempDir(), name)
			filetest.Must(t, os.WriteFile(path, content, 0o600))
			paths = append(paths, path)
		}
		for _, first := range paths {
			what := fmt.Sprintf("seed %d, %s", seed, filepath.Base(first))
			schema, rows, err := datasets.ReadAll(t.Context(), []string{first}, datasets.Options{})
			filetest.Must(t, err)
			m.check(t, what+" for features", schema, rows)

			schema, rows, err = datasets.ReadAll(t.Context(), []string{first}, datasets.Options{Survey: true})
			filetest.Must(t, err)
			m.check(t, what+" for training", schema, rows)
			for _, later := range paths {
				_, rows, err := datasets.ReadAll(t.Context(), []string{later}, datasets.Options{Schema: &schema})
				filetest.Must(t, err)
				m.check(t, what+" and then "+filepath.Base(later), schema, rows)
			}
		}
	}
}

package datasets

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	codecs "github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

type parquetRow struct {
	Label string    `parquet:"label,dict"`
	Text  string    `parquet:"text,optional,delta"`
	IDs   []int64   `parquet:"ids,list" parquet-element:",delta"`
	Old   []float32 `parquet:"old"` // a list in the form that has no wrapper
}

// parquetRows returns n rows, and each as result.lines spells it.
func parquetRows(n int) (rows []parquetRow, lines []string) {
	for i := range n {
		row, text, ids := parquetRow{Label: "ab"[i%2:][:1], Old: []float32{0.1}}, "", ""
		if i%3 != 1 {
			text, ids = fmt.Sprint("row number ", i*i), fmt.Sprintf("%d:1 3:1", i<<35)
			row.Text, row.IDs = text, []int64{int64(i) << 35, 3}
		}
		rows, lines = append(rows, row), append(lines, fmt.Sprintf("%s|%s|%s|0:0.1", row.Label, text, ids))
	}
	return rows, lines
}

func parquetBytes[T any](t testing.TB, rows []T, opts ...parquet.WriterOption) string {
	t.Helper()
	var buf bytes.Buffer
	filetest.Must(t, parquet.Write(&buf, rows, opts...))
	return buf.String()
}

var parquetCodecs = []codecs.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Lz4Raw, &parquet.Zstd, &parquet.Gzip, &parquet.Brotli}

func TestParquetPagesAndRowGroups(t *testing.T) {
	rows, want := parquetRows(table.ChunkRows + 100)
	for i, codec := range parquetCodecs {
		file := parquetBytes(t, rows, parquet.Compression(codec), parquet.DataPageVersion(1+i%2),
			parquet.PageBufferSize(2000), parquet.MaxRowsPerRowGroup(900))
		t.Run(codec.String(), func(t *testing.T) { readText(file, Options{}).wantRows(t, want...) })
	}
}

func withFooter(t *testing.T, file string, change func(*format.FileMetaData)) string {
	start := len(file) - 8 - int(binary.LittleEndian.Uint32([]byte(file[len(file)-8:])))
	var footer format.FileMetaData
	filetest.Must(t, thrift.Unmarshal(new(thrift.CompactProtocol), []byte(file[start:len(file)-8]), &footer))
	change(&footer)
	encoded, err := thrift.Marshal(new(thrift.CompactProtocol), &footer)
	filetest.Must(t, err)
	return file[:start] + string(binary.LittleEndian.AppendUint32(encoded, uint32(len(encoded)))) + "PAR1"
}

func TestParquetRowsMustMatchTheFooter(t *testing.T) {
	type row struct {
		Label []string `parquet:"label,list"`
	}
	file := parquetBytes(t, []row{{[]string{"a", "b"}}, {[]string{"c", "d"}}})
	for want, rows := range map[string][2]int64{
		"footer counts 3 rows, and its row groups 2":      {3, 2},
		`"label": the file is damaged (it has fewer rows`: {3, 3},
		"more rows than the footer says":                  {1, 1},
		"does not fit":                                    {0, 0},
	} {
		changed := withFooter(t, file, func(f *format.FileMetaData) { f.NumRows, f.RowGroups[0].NumRows = rows[0], rows[1] })
		readText(changed, Options{}).wantError(t, want)
	}
}

func TestParquetFaults(t *testing.T) {
	type row struct {
		Label string `parquet:"label"`
		Text  string `parquet:"text"`
	}
	file := parquetBytes(t, []row{{"a", "fine"}, {"b", "caf\xe9"}})
	readText(file, Options{}).wantError(t, `in:2: column "text": the text is not UTF-8`)
	readText(file, Options{SkipBad: true}).wantRows(t, "a|fine", "skipped")
	readText(file, Options{Limits: Limits{Columns: 1}}).wantError(t, "--max-columns")
	readText(file, Options{Limits: Limits{RowBytes: 3}}).wantError(t, "--max-row-bytes")
	readText(strings.ReplaceAll(file, "fine", "find"), Options{}).wantError(t, "fails its checksum")
	readText("PARE"+file[4:], Options{}).wantError(t, "encrypted")
	readText("label,x\n", Options{Format: "parquet"}).wantError(t, "not a Parquet file")
	readText("PAR1,label\n1.5,a\n", Options{}).wantRows(t, "a|1.5")

	bomb := parquetBytes(t, []row{{"a", strings.Repeat("x", 1<<20)}}, parquet.Compression(&parquet.Zstd), parquet.DataPageStatistics(false))
	readText(bomb, Options{Limits: Limits{RowBytes: 1000}}).wantError(t, "a page that grows", "--max-row-bytes")
}

// parquetSeeds returns files of 3 rows without their pages' checksums, which
// most writers leave out and which would hide the decoders from damage.
func parquetSeeds(t testing.TB, each ...codecs.Codec) (files []string) {
	rows, _ := parquetRows(3)
	for i, codec := range each {
		file := []byte(parquetBytes(t, rows, parquet.Compression(codec), parquet.DataPageVersion(1+i%2)))
		var protocol thrift.CompactProtocol
		for at := len("PAR1"); ; {
			var h format.PageHeader
			r := protocol.NewReaderFromBytes(file[at:])
			if thrift.NewDecoder(r).Decode(&h) != nil || h.CRC == 0 {
				break
			}
			crc := binary.AppendVarint(nil, int64(h.CRC))
			zero := append(bytes.Repeat([]byte{0x80}, len(crc)-1), 0)
			copy(file[at:], bytes.Replace(file[at:at+r.BytesRead()], crc, zero, 1))
			at += r.BytesRead() + int(h.CompressedPageSize)
		}
		files = append(files, string(file))
	}
	return files
}

func TestDamagedParquet(t *testing.T) {
	for _, file := range parquetSeeds(t, &parquet.Uncompressed, &parquet.Lz4Raw) {
		checkDamage(t, file, "parquet", 3)
	}
}

func FuzzParquet(f *testing.F) {
	for _, file := range parquetSeeds(f, parquetCodecs...) {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, data []byte) { _, _ = readSuspect(t, "input", data, "parquet") }) // it judges the result
}

func TestParquetMaps(t *testing.T) {
	type lists struct {
		Label string             `parquet:"label"`
		M     map[string][]int64 `parquet:"m"`
	}
	readText(parquetBytes(t, []lists{{"a", map[string][]int64{"k": nil}}, {"b", map[string][]int64{"j": {1, 2}}}}), Options{}).
		wantRows(t, "a|'k':1|", "b|'j':1|1:1 2:1")

	type set struct {
		Label string            `parquet:"label"`
		M     map[string]*int32 `parquet:"m"`
	}
	file := parquetBytes(t, []set{{"a", map[string]*int32{"k": nil}}, {"b", nil}})
	readText(withFooter(t, file, func(footer *format.FileMetaData) { // values of the null type
		footer.Schema[len(footer.Schema)-1].LogicalType.Value = &format.NullType{}
	}), Options{}).wantRows(t, "a|'k':1", "b|")
	readText(withFooter(t, file, func(footer *format.FileMetaData) { // no values at all
		footer.Schema = footer.Schema[:len(footer.Schema)-1]
		footer.Schema[len(footer.Schema)-2].NumChildren.V = 1
		footer.RowGroups[0].Columns = footer.RowGroups[0].Columns[:2]
	}), Options{}).wantRows(t, "a|'k':1", "b|")
}

package parquettable

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// Whole files are tested in package datasets, against several writers. Here
// are the forms that only older writers and Hadoop's produce.

func TestOlderListsAndMaps(t *testing.T) {
	element := func(name string, repetition format.FieldRepetitionType, children int32, as ...deprecated.ConvertedType) format.SchemaElement {
		e := format.SchemaElement{Name: name, RepetitionType: thrift.New(repetition), NumChildren: thrift.New(children)}
		if children == 0 {
			e.Type = thrift.New(format.Int32)
		}
		for _, converted := range as {
			e.ConvertedType = thrift.New(converted)
		}
		return e
	}
	const required, optional, repeated = format.Required, format.Optional, format.Repeated
	var got []string
	for _, l := range findLeaves([]format.SchemaElement{
		element("root", required, 4),
		element("two_levels", optional, 1, deprecated.List), element("item", repeated, 0),
		element("hive", optional, 1, deprecated.List), element("bag", repeated, 1), element("array_element", optional, 0),
		element("avro", required, 1, deprecated.List), element("array", repeated, 1), element("n", required, 0),
		element("m", optional, 1, deprecated.Map), element("map", repeated, 2, deprecated.MapKeyValue),
		element("k", required, 0), element("v", optional, 0),
	}, 10) {
		got = append(got, fmt.Sprint(l.name, " ", l.maxRep, l.memberDef, l.maxDef))
	}
	if want := []string{"two_levels 1 2 2", "hive 1 2 3", "avro.n 1 1 1", "m.key 1 2 2", "m.value 1 2 3"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBothFormsOfOlderLZ4(t *testing.T) {
	plain := bytes.Repeat([]byte("abc"), 100)
	block := make([]byte, len(plain))
	n, err := lz4.CompressBlock(plain, block, nil)
	filetest.Must(t, err)
	block = block[:n]
	frame := append(binary.BigEndian.AppendUint64(nil, uint64(len(plain))<<32|uint64(n)), block...)
	for copies, src := range map[int][]byte{1: block, 2: slices.Concat(frame, frame)} {
		dst := make([]byte, copies*len(plain))
		if !decompress(format.Lz4, dst, src) || !bytes.Equal(dst, bytes.Repeat(plain, copies)) {
			t.Errorf("%d copies came back as %q", copies, dst)
		}
		if decompress(format.Lz4, dst, src[:len(src)-1]) {
			t.Errorf("%d copies: a cut page passed", copies)
		}
	}
}

func TestThriftThatWouldExhaustMemory(t *testing.T) {
	for what, data := range map[string][]byte{
		"a list of 2^31 structs": {0x29, 0xfc, 0xff, 0xff, 0xff, 0xff, 0x07, 0},
		"structs 100,000 deep":   append(bytes.Repeat([]byte{0xfc}, 1e5), make([]byte, 1e5+1)...),
	} {
		filetest.Frugal(t, what, func() {
			if _, ok := decodeThrift(data, new(format.FileMetaData)); ok {
				t.Errorf("%s passed", what)
			}
		})
	}
}

package featurefile

import (
	"io"
	"maps"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func export(t *testing.T, s features.Settings, b *features.Batch) (string, map[string]int32) {
	t.Helper()
	var text strings.Builder
	w, err := NewLIBSVMWriter(&text, s)
	must(t, err)
	must(t, w.Write(b))
	must(t, w.Close())
	return text.String(), w.Renamed()
}

func TestLIBSVMText(t *testing.T) {
	text, renamed := export(t, fullSettings(4, 2), &features.Batch{
		Rows:    [][]int32{{0, 5, 10, 15}, {3}, nil, nil, {1, 4}, nil, nil},
		Labels:  [][]string{{"-1"}, {"spam"}, nil, nil, {"7", "0"}, {"1.2"}, {"007"}},
		Skipped: []bool{2: true, 6: false},
	})
	// The numbers are Python's zlib.crc32(label) & 0x7fffffff.
	const want = `-1 1:0.5 6:0.5 11:0.5 16:0.5
1138425661 4:1
-2147483647
0,7 2:0.707107 5:0.707107
423104025
1020374910
`
	if text != want {
		t.Errorf("got\n%swant\n%s", text, want)
	}
	if want := map[string]int32{"spam": 1138425661, "": -2147483647, "1.2": 423104025, "007": 1020374910}; !maps.Equal(renamed, want) {
		t.Errorf("Renamed = %v, want %v", renamed, want)
	}
}

func TestLIBSVMNeverMergesClasses(t *testing.T) {
	for _, pair := range [][2]string{{"plumless", "buckeroo"}, {"1138425661", "spam"}} {
		w, err := NewLIBSVMWriter(io.Discard, plainSettings(4, 2))
		must(t, err)
		err = w.Write(&features.Batch{Rows: make([][]int32, 2), Labels: [][]string{pair[:1], pair[1:]}})
		filetest.WantError(t, err, "row 2", pair[0], pair[1])
	}
}

// The test part lacks a class and meets the others in another order.
func TestLIBLINEARTrainsOnSeparateExports(t *testing.T) {
	s := plainSettings(4, 2)
	train, _ := export(t, s, &features.Batch{
		Rows: [][]int32{{0, 4}, {1, 5}, {2, 15}, nil}, Labels: [][]string{{"a"}, {"b"}, {"1.5"}, {"a"}}})
	test, _ := export(t, s, &features.Batch{Rows: [][]int32{{2, 15}, {1}}, Labels: [][]string{{"1.5"}, {"b"}}})
	got := filetest.Python(t, "-c", `
import sys
from liblinear.liblinearutil import predict, svm_read_problem, train
model = train(*svm_read_problem(sys.argv[1]), "-q")
print(model.get_nr_class(), predict(*svm_read_problem(sys.argv[2]), model, "-q")[1][0], end="")`,
		save(t, []byte(train)), save(t, []byte(test)))
	if string(got) != "3 100.0" {
		t.Errorf("classes and accuracy: %s", got)
	}
}

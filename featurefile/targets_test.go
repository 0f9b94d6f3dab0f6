package featurefile

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func labelled(labels ...string) *features.Batch {
	b := &features.Batch{Rows: make([][]int32, len(labels))}
	for i := range labels {
		b.Labels = append(b.Labels, labels[i:i+1])
	}
	return b
}

func TestTargetsComeBackAsRawInputSpellsThem(t *testing.T) {
	given := []string{"+1.50", "-0", "007", "1e21", "1e20", "1e-20", "9e-21", "5e-324", "1.7976931348623157e308"}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		given = append(given, strconv.FormatFloat(rng.NormFloat64()*math.Pow(10, 15*rng.NormFloat64()), 'g', -1, 64))
	}
	csv := "label,x\n" + strings.Join(given, ",a\n") + ",a\n"
	_, rows, err := datasets.ReadAll(t.Context(), []string{"-"}, datasets.Options{
		Task: datasets.Regression, Format: "csv", Streams: map[string]io.Reader{"-": strings.NewReader(csv)},
	})
	must(t, err)
	data := encode(t, regressionSettings(4, 2), Indices, labelled(given...))
	got, err := readAll(openers["file"](data, ReadOptions{}))
	must(t, err)
	for i, label := range given {
		if got.Labels[i][0] != rows[i].Labels[0] {
			t.Errorf("%s comes back as %s, and from CSV as %s", label, got.Labels[i], rows[i].Labels)
		}
	}
	if !bytes.Contains(data, []byte(`"format_version":2`)) {
		t.Error("the file does not have version 2")
	}
}

func TestTargetsMustBeNumbers(t *testing.T) {
	s := regressionSettings(4, 2)
	for _, label := range []string{"many", "", "NaN", "-Inf", "1e999"} {
		arrow, err := NewWriter(io.Discard, s, WriteOptions{})
		must(t, err)
		text, err := NewLIBSVMWriter(io.Discard, s)
		must(t, err)
		filetest.WantError(t, arrow.Write(labelled("1", label)), "row 2", strconv.Quote(label))
		filetest.WantError(t, text.Write(labelled("1", label)), "row 2", strconv.Quote(label))
	}
	bits := func(x float64) []byte { return binary.LittleEndian.AppendUint64(nil, math.Float64bits(x)) }
	data := bytes.Replace(encode(t, s, Indices, labelled("1", "0.3")), bits(0.3), bits(math.NaN()), 1)
	_, err := readAll(openers["file"](filetest.Reseal(data), ReadOptions{}))
	filetest.WantError(t, err, "row 2: its label is NaN")

	s.Schema.MultiLabel = true
	_, err = NewWriter(io.Discard, s, WriteOptions{})
	filetest.WantError(t, err, "multi-label")
}

func TestLIBSVMTargets(t *testing.T) {
	text, renamed := export(t, regressionSettings(4, 2), &features.Batch{
		Rows: [][]int32{{3}, nil, nil, {0}}, Labels: [][]string{{"1.50"}, nil, {"-2e30"}, {"3000000000"}},
	})
	if want := "1.5 4:1\nnan\n-2e+30\n3000000000 1:1\n"; text != want || len(renamed) > 0 {
		t.Errorf("got\n%swant\n%sand renamed %v", text, want, renamed)
	}
	got := filetest.Python(t, "-c", `
import sys
from liblinear.liblinearutil import svm_read_problem
print(svm_read_problem(sys.argv[1])[0], end="")`, save(t, []byte(text)))
	if string(got) != "[1.5, nan, -2e+30, 3000000000.0]" {
		t.Errorf("LIBLINEAR reads %s", got)
	}
}

func TestTargetsOfOtherTypes(t *testing.T) {
	path := save(t, encode(t, regressionSettings(4, 2), Indices, labelled("1", "2")))
	filetest.Python(t, "-c", `
import sys, pyarrow as pa, pyarrow.feather as feather
table = feather.read_table(sys.argv[1])
for i, labels in enumerate([
    pa.array([0.1, float("nan")], pa.float32()), [7, None], ["1.50", None], [1, float("inf")], ["1", "one"], [[1], [1, 2]],
]):
    feather.write_feather(table.set_column(0, "label", pa.array(labels)), f"{sys.argv[1]}{i}")`, path)
	for i, want := range []string{"0.1", "7", "1.5", `row 2: its label "+Inf"`, `row 2: its label "one"`, "row 2: it has 2 labels"} {
		got, err := readAll(Open(path+strconv.Itoa(i), ReadOptions{}))
		if strings.HasPrefix(want, "row") {
			filetest.WantError(t, err, want)
		} else if err != nil || !equal(got, &features.Batch{Rows: make([][]int32, 2), Labels: [][]string{{want}, nil}}) {
			t.Errorf("got %q (%v), want %s and none", got.Labels, err, want)
		}
	}
}

package svm

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// wantLIBLINEAR holds p's objectives to LIBLINEAR's on the same rows as LIBSVM
// text, in which class c has the label numbers[c].
func wantLIBLINEAR(t *testing.T, p Problem, text []byte, numbers []int32) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rows.svm")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	var want map[string]map[int32]float64
	if err := json.Unmarshal(filetest.Python(t, "testdata/objectives.py", path), &want); err != nil {
		t.Fatal(err)
	}
	for _, loss := range losses {
		r := mustSolve(t, mustNew(t, p), Options{Loss: loss, Bias: 1, Tolerance: 1e-5})
		for c, number := range numbers {
			wantNear(t, fmt.Sprintf("the %v objective of class %d", loss, c), r.Objectives[c], want[string(loss)][number], 1e-4)
		}
	}
}

func TestObjectivesMatchLIBLINEAR(t *testing.T) {
	p := textLike(20, 1000, 5000, 3)
	var text []byte
	for i, row := range p.Rows {
		text = fmt.Append(text, p.Labels[i][0])
		for k, x := range values(&p, i) {
			text = fmt.Appendf(text, " %d:%g", row[k]+1, x)
		}
		text = append(text, '\n')
	}
	wantLIBLINEAR(t, p, text, []int32{0, 1, 2})
}

func TestObjectivesMatchLIBLINEAROnExportedFeatures(t *testing.T) {
	data := os.Getenv("MINFEAT_DATA")
	if data == "" || testing.Short() {
		t.Skip("needs MINFEAT_DATA")
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	r, err := datasets.Open([]string{filepath.Join(data, "suite", "sms", "train.csv.gz")}, datasets.Options{})
	must(err)
	defer func() { must(r.Close()) }()
	settings, _, err := features.Choose(r.Schema(), r.Sample(), features.Options{})
	must(err)
	featurizer, err := features.New(settings)
	must(err)
	all, err := featurizer.Transform(t.Context(), r.Sample()[:1000], 0)
	must(err)
	var text bytes.Buffer
	w, err := featurefile.NewLIBSVMWriter(&text, settings)
	must(err)
	must(cmp.Or(w.Write(all), w.Close()))

	p := Problem{Rows: all.Rows, Columns: settings.Columns(), UnitRows: true, Classes: 1}
	for _, labels := range all.Labels {
		p.Labels = append(p.Labels, map[string][]int32{"spam": {0}}[labels[0]])
	}
	wantLIBLINEAR(t, p, text.Bytes(), []int32{w.Renamed()["spam"]})
}

package svm_test

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/svm"
)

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

	p := svm.Problem{Rows: all.Rows, Columns: settings.Columns(), UnitRows: true, Classes: 1}
	for _, labels := range all.Labels {
		p.Labels = append(p.Labels, map[string][]int32{"spam": {0}}[labels[0]])
	}
	svm.WantLIBLINEAR(t, p, text.Bytes(), []int32{w.Renamed()["spam"]})
}

package audit_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// No public table leaks, and only a few sets repeat many whole rows. The rows of used-cars
// and open-payments share names, and those of abt-buy one side of a pair.
func TestRealData(t *testing.T) {
	data := os.Getenv("MINFEAT_DATA")
	if data == "" {
		t.Skip("MINFEAT_DATA is not set")
	}
	files, err := filepath.Glob(filepath.Join(data, "*", "*", "train.*"))
	filetest.Must(t, err)
	for _, file := range append(files, filepath.Join(data, "formats", "mushrooms.csv"), filepath.Join(data, "formats", "vote.arff")) {
		opt, name := datasets.Options{Survey: true}, filepath.Base(filepath.Dir(file))
		if slices.Contains(strings.Fields("ames bike california concrete diamonds pol winequality bookprice clothing employee-salaries used-cars"), name) {
			opt.Task = datasets.Regression
		} else if strings.Contains(file, "mushrooms") {
			opt.Label = "type"
		}
		schema, rows, err := datasets.ReadAll(t.Context(), []string{file}, opt)
		filetest.Must(t, err)
		if found := audit.Columns(schema, rows); found != nil {
			t.Errorf("%s: %+v", file, found)
		}
		texts, err := audit.RowsOf(t.Context(), schema, rows, 0)
		filetest.Must(t, err)
		o, err := audit.Copies(t.Context(), texts, texts, func(a, b int) bool { return a%5 != b%5 })
		repeats := slices.Contains(strings.Fields("sms jobtitles bookprice amazon-google"), name)
		if err != nil || o.Misleading() != repeats {
			t.Errorf("%s: %+v, %v", file, o, err)
		}
	}
}

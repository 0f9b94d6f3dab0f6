package svm

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// WantLIBLINEAR holds p's objectives to LIBLINEAR's on the same rows as LIBSVM
// text, in which class c has the label numbers[c]. It is exported for the tests
// that import package features, which imports this one.
func WantLIBLINEAR(t *testing.T, p Problem, text []byte, numbers []int32) {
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
	WantLIBLINEAR(t, p, text, []int32{0, 1, 2})
}

package layout

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// TestImportsPointDown holds which of our packages the predictor reaches. This test
// holds the same for other modules, since importing one may add megabytes even if
// nothing in it is called.
func TestPredictorLinksFewModules(t *testing.T) {
	allowed := []string{
		strings.TrimSuffix(module, "/"),
		"github.com/google/flatbuffers",                                              // the metadata of a model's file
		"github.com/zeebo/xxh3", "github.com/klauspost/cpuid/v2", "golang.org/x/sys", // hashing
		"golang.org/x/text", // Unicode
	}
	const format = "{{.ImportPath}} {{with .Module}}{{.Path}}{{end}}"
	list, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", format, module+"predictor").Output()
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(string(list), "internal/step/linear ") {
		t.Fatalf("the predictor's imports cannot be seen in %q", list)
	}
	for line := range strings.Lines(string(list)) {
		pkg, from, _ := strings.Cut(strings.TrimSpace(line), " ")
		if from != "" && !slices.Contains(allowed, from) || pkg == "net" || pkg == "os/exec" {
			t.Errorf("the predictor links %s", pkg)
		}
	}
}

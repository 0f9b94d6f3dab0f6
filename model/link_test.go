package model

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A program that only predicts imports the readers and the solvers, and relies
// on the linker to drop them. One package-level map, or one call in a variable's
// initialiser, can keep a whole reader. To see what keeps a symbol, build with
// -ldflags=-dumpdep.
func TestPredictingLinksLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("links a program")
	}
	program := filepath.Join(t.TempDir(), "predict")
	goTool := func(args ...string) string { return string(ok(exec.Command("go", args...).Output())(t)) }
	for path := range strings.Lines(goTool("list", "-deps", "./testdata/predict")) {
		if path == "net\n" || strings.HasPrefix(path, "google.golang.org/") || strings.HasPrefix(path, "github.com/apache/arrow/go/") {
			t.Errorf("it imports %s", path)
		}
	}
	goTool("build", "-o", program, "./testdata/predict")
	symbols := goTool("tool", "nm", program)
	if !strings.Contains(symbols, "model.Load") {
		t.Fatal("the program's symbols cannot be seen")
	}
	for _, symbol := range []string{
		"parquettable.NewReader", "arrowtable.NewFileReader", "gunzip.(*Reader).Read", "array.NewBuilder",
		"zstd.(*Encoder).Write", "optimize.Minimize", "mat.(*Dense).Mul", "model.Fit",
	} {
		if strings.Contains(symbols, "/"+symbol+"\n") {
			t.Errorf("it links %s", symbol)
		}
	}
}

package layout

import (
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/minfeat/minfeat/"

// The heights, from the lowest.
const (
	ground = iota
	sketches
	steps
	tasks
	commands
	tools
)

// heights gives each height its name and its folders. A folder stands for all
// that is under it, so a package's private packages share its height.
var heights = []struct {
	name    string
	folders []string
}{
	tools:    {"tools", []string{"bench", "tools", "notebooks", "python"}},
	commands: {"commands", []string{"cmd", "capi", "js"}},
	tasks:    {"tasks", []string{"model", "audit", "dedup", "match", "golearn", "arrow14", "internal/bridge"}},
	steps:    {"steps", []string{"datasets", "features", "featurefile", "svm", "metrics", "predictor", "internal/step"}},
	sketches: {"sketches", []string{"tabhash", "oneperm", "bbit", "distinct", "lsh", "iblt"}},
	ground:   {"ground", []string{"internal/format", "internal/kernel", "internal/fsio", "internal/option", "internal/parallel"}},
}

// isReader reports whether a package of the ground reads data files. All the
// formats do, but for the envelope in which a sketch stores itself.
func isReader(pkg string) bool {
	return within(pkg, "internal/format") && pkg != "internal/format/sealed"
}

// appliers are the packages that apply a model. They reach nothing that makes one.
var appliers = []string{
	"datasets/raw", "features/spec", "svm/scoring", "predictor", "predictor/answer",
	"internal/step/calendar", "internal/step/cell", "internal/step/draw", "internal/step/drift", "internal/step/jsonrow", "internal/step/reply", "internal/step/shares",
	"internal/step/hashing", "internal/step/linear", "internal/step/value",
	"internal/format/arrowfile", "internal/format/arrowmsg", "internal/format/header", "internal/format/modelfile",
}

// isMaker reports whether a package may hold a reader of data files, a solver or a
// search. That is any format, and any package from the steps up, unless it is one of the appliers.
func isMaker(pkg string) bool {
	height, _ := place(pkg)
	return (isReader(pkg) || height >= steps) && !slices.Contains(appliers, pkg)
}

func within(pkg, folder string) bool { return pkg == folder || strings.HasPrefix(pkg, folder+"/") }

// place returns the height of a package and the folder that gives it that
// height, which is "" if there is none.
func place(pkg string) (height int, folder string) {
	for height, h := range heights {
		for _, folder := range h.folders {
			if within(pkg, folder) {
				return height, folder
			}
		}
	}
	return 0, ""
}

// An edge is one import of a package of this module.
type edge struct {
	file, to string
}

// readImports returns the imports of each package under root. It parses the
// files itself, where "go list" would pass over those of other systems and tags.
func readImports(root fs.FS) (map[string][]edge, error) {
	imports := map[string][]edge{}
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		// The go command ignores these folders too.
		if base := entry.Name(); entry.IsDir() && name != "." && (base == "testdata" || base == "node_modules" || base[0] == '.' || base[0] == '_') {
			return fs.SkipDir
		}
		if entry.IsDir() || path.Ext(name) != ".go" {
			return nil
		}
		text, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		edges := imports[path.Dir(name)]
		for _, spec := range file.Imports {
			full, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			if to, ours := strings.CutPrefix(full, module); ours {
				edges = append(edges, edge{name, to})
			}
		}
		imports[path.Dir(name)] = edges
		return nil
	})
	return imports, err
}

func (e edge) inTest() bool { return strings.HasSuffix(e.file, "_test.go") }

// routeTo returns a chain of imports from pkg to a package that is sought, or nil.
func routeTo(sought func(pkg string) bool, imports map[string][]edge, pkg string, seen map[string]bool) []string {
	if sought(pkg) {
		return []string{pkg}
	}
	seen[pkg] = true
	for _, e := range imports[pkg] {
		if e.inTest() || seen[e.to] {
			continue
		}
		if route := routeTo(sought, imports, e.to, seen); route != nil {
			return append([]string{pkg}, route...)
		}
	}
	return nil
}

// faults lists what breaks the layout.
func faults(imports map[string][]edge) (found []string) {
	report := func(format string, args ...any) { found = append(found, fmt.Sprintf(format, args...)) }
	for _, pkg := range slices.Sorted(maps.Keys(imports)) {
		height, folder := place(pkg)
		if folder == "" {
			report("%s has no height", pkg)
			continue
		}
		for _, e := range imports[pkg] {
			switch toHeight, toFolder := place(e.to); {
			case toHeight == tools && toFolder != folder:
				report("%s imports the tool %s", e.file, e.to)
			case toHeight > height && !e.inTest():
				report("%s (%s) imports %s (%s)", e.file, heights[height].name, e.to, heights[toHeight].name)
			}
		}
		if slices.Contains(appliers, pkg) {
			if route := routeTo(isMaker, imports, pkg, map[string]bool{}); route != nil {
				report("applying a model reaches a reader, solver or search: %s", strings.Join(route, " -> "))
			}
		}
		if height == sketches {
			if route := routeTo(isReader, imports, pkg, map[string]bool{}); route != nil {
				report("a sketch reaches a reader: %s", strings.Join(route, " -> "))
			}
		}
	}
	return found
}

func TestImportsPointDown(t *testing.T) {
	imports, err := readImports(os.DirFS("../.."))
	if err != nil {
		t.Fatal(err)
	}
	if len(imports["model"]) == 0 {
		t.Fatalf("model imports nothing of %s: has the module another name or root?", module)
	}
	for _, fault := range faults(imports) {
		t.Errorf("%s; see Layout in docs/contributing.md", fault)
	}
}

func TestManualHasTheSameHeights(t *testing.T) {
	page, err := os.ReadFile("../../docs/contributing.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, h := range heights {
		_, row, _ := strings.Cut(string(page), "\n| "+h.name+" | ")
		cell, _, _ := strings.Cut(row, " | ")
		if want := "`" + strings.Join(h.folders, "`, `") + "`"; cell != want {
			t.Errorf("docs/contributing.md gives the height %q the folders %q, want %q", h.name, cell, want)
		}
	}
}

func TestFaultsAreFound(t *testing.T) {
	root := fstest.MapFS{}
	for name, imported := range map[string]string{
		// These are in order.
		"model/fit.go":         "svm",
		"features/keys.go":     "datasets",
		"svm/peer_test.go":     "model",
		"iblt/marshal.go":      "internal/format/sealed",
		"iblt/real_test.go":    "internal/format/decode",
		"bench/solver/main.go": "bench/internal/usage",
		"svm/testdata/old.go":  "model",
		"features/spec/a.go":   "datasets/raw",
		// These are not.
		"svm/scoring/weights.go":          "svm",
		"svm/solver_windows.go":           "model",
		"datasets/internal/csv/csv.go":    "cmd/internal/cli",
		"internal/kernel/rowops/row.go":   "tabhash",
		"internal/pipeline/pipeline.go":   "tabhash",
		"models/model.go":                 "svm",
		"metrics/tally_test.go":           "tools/release",
		"bench/timing/main.go":            "tools/release",
		"lsh/index.go":                    "internal/parallel",
		"internal/parallel/rows.go":       "internal/format/decode",
		"internal/format/decode/plain.go": "internal/fsio/spool",
	} {
		root[name] = &fstest.MapFile{Data: fmt.Appendf(nil, "package p\nimport %q\n", module+imported)}
	}
	imports, err := readImports(root)
	if err != nil {
		t.Fatal(err)
	}
	want := []string{
		"bench/timing/main.go imports the tool tools/release",
		"datasets/internal/csv/csv.go (steps) imports cmd/internal/cli (commands)",
		"internal/kernel/rowops/row.go (ground) imports tabhash (sketches)",
		"internal/pipeline has no height",
		"a sketch reaches a reader: lsh -> internal/parallel -> internal/format/decode",
		"metrics/tally_test.go imports the tool tools/release",
		"models has no height",
		"svm/solver_windows.go (steps) imports model (tasks)",
		"applying a model reaches a reader, solver or search: svm/scoring -> svm",
	}
	if got := faults(imports); !slices.Equal(got, want) {
		t.Errorf("found:\n%s\nwant:\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

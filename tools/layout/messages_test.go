package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var flagName = regexp.MustCompile(`(^|\W)--[a-z]`)

// flagsInLibrary returns where a string below the commands names a flag, other than as the
// Flag of an option.Name.
func flagsInLibrary(t *testing.T, tree fs.FS) (places []string) {
	t.Helper()
	files := token.NewFileSet()
	inspect := func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.KeyValueExpr:
			key, isName := node.Key.(*ast.Ident)
			return !isName || key.Name != "Flag"
		case *ast.BasicLit:
			if flagName.MatchString(node.Value) {
				places = append(places, files.Position(node.Pos()).String())
			}
		}
		return true
	}
	above := slices.Concat(heights[commands].folders, heights[tools].folders)
	err := fs.WalkDir(tree, ".", func(name string, _ fs.DirEntry, err error) error {
		if slices.Contains(above, name) {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		source, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
		if err == nil {
			ast.Inspect(file, inspect)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return places
}

func TestTheLibraryNamesNoFlags(t *testing.T) {
	for _, place := range flagsInLibrary(t, os.DirFS("../..")) {
		t.Errorf("%s names a flag, which a Go caller lacks; use package option", place)
	}
	made := fstest.MapFS{
		"svm/a.go": {Data: []byte(`package svm; var a, b = Name{Flag: "--fine"}, "raise --limit"`)},
		"cmd/a.go": {Data: []byte(`package cmd; var a = "--fine"`)},
	}
	if got := flagsInLibrary(t, made); !slices.Equal(got, []string{"svm/a.go:1:47"}) {
		t.Errorf("the made-up tree names flags at %q", got)
	}
}

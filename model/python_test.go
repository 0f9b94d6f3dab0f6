package model

import (
	"flag"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/step/linear"
)

var updateKeys = flag.Bool("update-keys", false, "write the Python package's list of header keys")

// keysOf returns the paths of the JSON keys in t, but for those within informative parts.
func keysOf(t reflect.Type, path string) (keys []string) {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Array || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	for _, f := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
			keys = append(keys, path+name)
			if f.Tag.Get("header") != "informative" {
				keys = append(keys, keysOf(f.Type, path+name+".")...)
			}
		}
	}
	return keys
}

// The Python loader reads files without Go, and must refuse the same keys.
func TestPythonKnowsTheHeaderKeys(t *testing.T) {
	settings := keysOf(reflect.TypeFor[features.Settings](), "")
	others := slices.Concat([]string{"kind", "format_version", "layout"}, keysOf(reflect.TypeFor[modelfile.Shape](), ""), keysOf(reflect.TypeFor[linear.Header](), ""))
	others = slices.DeleteFunc(others, func(key string) bool { return slices.Contains(settings, key) })
	list := func(keys []string) string {
		return `"""` + "\n" + strings.Join(slices.Sorted(slices.Values(keys)), "\n") + "\n" + `""".split()`
	}
	const command = "go test ./model -run HeaderKeys -update-keys"
	want := fmt.Sprintf(`"""The keys of a header. Written by: %s"""

# ruff: noqa: SIM905

SETTINGS_KEYS = %s

# These describe the file, and not its features.
FILE_KEYS = %s
`, command, list(settings), list(others))
	const path = "../python/src/minfeat/_keys.py"
	if *updateKeys {
		filetest.Must(t, os.WriteFile(path, []byte(want), 0o666))
	}
	if got := ok(os.ReadFile(path))(t); strings.ReplaceAll(string(got), "\r", "") != want {
		t.Errorf("%s is out of date; run %s", path, command)
	}
}

//go:build cgo && linux

package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

const frozen = "../tools/compat/testdata"

func run(t *testing.T, input []byte, name string, args ...string) []byte {
	t.Helper()
	var messages bytes.Buffer
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &messages
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &messages)
	}
	return out
}

func TestFromC(t *testing.T) {
	if testing.Short() {
		t.Skip("the library takes long to build")
	}
	dir := t.TempDir()
	run(t, nil, "go", "build", "-buildmode=c-shared", "-o", filepath.Join(dir, "libminfeat.so"), ".")
	compiler := strings.Fields(string(run(t, nil, "go", "env", "CC")))
	compile := func(t *testing.T, source string) string {
		program := filepath.Join(t.TempDir(), "program")
		run(t, nil, compiler[0], append(compiler[1:], "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-pthread",
			"-I.", "-Iexample", source, "-o", program, "-L"+dir, "-Wl,-rpath,"+dir, "-lminfeat")...)
		return program
	}
	t.Run("errors and threads", func(t *testing.T) {
		run(t, nil, compile(t, "testdata/contract.c"), filepath.Join(frozen, "1/tags.multi.model"))
	})
	t.Run("vectors", func(t *testing.T) { checkVectors(t, compile(t, "example/answer.c")) })
}

func checkVectors(t *testing.T, program string) {
	text, err := os.ReadFile(filepath.Join(frozen, "vectors.json"))
	filetest.Must(t, err)
	var vectors []struct {
		Model  string
		Row    json.RawMessage
		Answer map[string]any
	}
	filetest.Must(t, json.Unmarshal(text, &vectors))
	if len(vectors) == 0 {
		t.Fatal("there are no vectors")
	}
	for _, v := range vectors {
		var line bytes.Buffer
		filetest.Must(t, json.Compact(&line, v.Row))
		var got map[string]any
		filetest.Must(t, json.Unmarshal(run(t, line.Bytes(), program, filepath.Join(frozen, v.Model)), &got))
		for key, want := range v.Answer {
			if !agree(got[key], want) {
				t.Errorf("%s on %s: %s is %v, want %v", v.Model, &line, key, got[key], want)
			}
		}
	}
}

func agree(got, want any) bool {
	x, gotNumber := got.(float64)
	y, wantNumber := want.(float64)
	if gotNumber && wantNumber {
		return math.Abs(x-y) <= 1e-6*math.Abs(y)
	}
	return reflect.DeepEqual(got, want)
}

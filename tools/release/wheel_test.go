package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestPythonVersion(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.3":                  "1.2.3",
		"2.0":                     "2.0",
		"v1.2.0-rc.1":             "1.2.0rc1",
		"v1.2.0-beta2":            "1.2.0b2",
		"v1.2.3-4-gabc1234-dirty": "1.2.3+4.gabc1234.dirty",
		"3d12dca":                 "0.1.0+3d12dca",
		"1234567":                 "0.1.0+1234567", // a commit, and no release
		"Nightly__7":              "0.1.0+nightly.7",
	} {
		if got := pythonVersion(version, "0.1.0"); got != want {
			t.Errorf("%s gives %s, want %s", version, got, want)
		}
	}
}

func writeProject(t *testing.T, members string) string {
	dir := t.TempDir()
	filetest.Must(t, os.MkdirAll(filepath.Join(dir, "src", "p", "__pycache__"), 0o700))
	for name, text := range map[string]string{
		"pyproject.toml": "[project]\nname = 'p'\nversion = '0.1'\n" + members,
		"src/p/a.py":     "abc", "src/p/py.typed": "", "src/p/__pycache__/a.pyc": "",
	} {
		filetest.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func TestWheel(t *testing.T) {
	p, err := readProject(writeProject(t, `dependencies = ["numpy>=1"]
		optional-dependencies = {x = ["pandas", "y; os_name == 'nt'"]}`))
	filetest.Must(t, err)
	name, files := p.wheel("v1.0", "windows/amd64", []file{{"train.exe", 0o755, nil}}, []file{{"L.txt", 0o644, nil}})
	if want := "p-1.0-py3-none-win_amd64.whl"; name != want {
		t.Errorf("the name is %s, want %s", name, want)
	}
	var names []string
	texts := map[string]string{}
	for _, f := range files {
		names, texts[filepath.Base(f.name)] = append(names, f.name), string(f.data)
	}
	if want := strings.Fields(`p/a.py p/py.typed p-1.0.data/scripts/train.exe p-1.0.dist-info/licenses/L.txt
		p-1.0.dist-info/METADATA p-1.0.dist-info/WHEEL p-1.0.dist-info/RECORD`); !slices.Equal(names, want) {
		t.Errorf("the wheel holds %v, want %v", names, want)
	}
	for member, lines := range map[string][]string{
		// The digest of "abc" is the example of FIPS 180.
		"RECORD":   {"p/a.py,sha256=ungWv48Bz-pBQUDeXa4iI7ADYaOWF3qctBD_YfIAFa0,3", "p-1.0.dist-info/RECORD,,"},
		"WHEEL":    {"Tag: py3-none-win_amd64"},
		"METADATA": {"Version: 1.0", "Requires-Dist: numpy>=1", `Requires-Dist: pandas; extra == "x"`, `Requires-Dist: y; (os_name == 'nt') and extra == "x"`},
	} {
		for _, line := range lines {
			if !slices.Contains(strings.Split(texts[member], "\n"), line) {
				t.Errorf("%s lacks the line %s:\n%s", member, line, texts[member])
			}
		}
	}
}

func TestWheelsLoseNothingOfTheProject(t *testing.T) {
	_, err := readProject(writeProject(t, "license = 'MIT'"))
	filetest.WantError(t, err, "project.license")
	_, err = readProject("../../python")
	filetest.Must(t, err)
	for _, target := range targets {
		if platforms[target] == nil {
			t.Errorf("%s has no wheel tag", target)
		}
	}
}

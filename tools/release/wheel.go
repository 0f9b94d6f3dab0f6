package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// platforms holds the wheel tags of each target. The commands link no C library,
// so one Linux wheel serves glibc and musl. macOS 12 is the oldest that Go runs on.
var platforms = map[string][]string{
	"linux/amd64":   {"manylinux2014_x86_64", "manylinux_2_17_x86_64", "musllinux_1_1_x86_64"},
	"linux/arm64":   {"manylinux2014_aarch64", "manylinux_2_17_aarch64", "musllinux_1_1_aarch64"},
	"darwin/amd64":  {"macosx_12_0_x86_64"},
	"darwin/arm64":  {"macosx_12_0_arm64"},
	"windows/amd64": {"win_amd64"},
	"windows/arm64": {"win_arm64"},
}

// project is the table of that name in pyproject.toml. Wheels are written here,
// and not by pip, so that a release needs only Go.
type project struct {
	Name, Version, Description string
	Python                     string `toml:"requires-python"`
	Classifiers, Dependencies  []string
	Extras                     map[string][]string `toml:"optional-dependencies"`

	sources []file
}

// readProject reads the Python package in dir.
func readProject(dir string) (*project, error) {
	var whole struct{ Project project }
	name := filepath.Join(dir, "pyproject.toml")
	keys, err := toml.DecodeFile(name, &whole)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, key := range keys.Undecoded() {
		if key[0] == "project" {
			return nil, fmt.Errorf("%s: the wheels would lack %s; add it to tools/release", name, key)
		}
	}
	p := &whole.Project
	p.sources, err = readFiles(filepath.Join(dir, "src"), 0o644, p.Name)
	p.sources = slices.DeleteFunc(p.sources, func(f file) bool { return path.Ext(f.name) != ".py" && path.Base(f.name) != "py.typed" })
	return p, err
}

// wheel returns the file name and the members of a target's wheel. pip puts the
// commands beside the environment's python.
func (p *project) wheel(version, target string, commands, licences []file) (name string, files []file) {
	version = pythonVersion(version, p.Version)
	stem := p.Name + "-" + version
	info := stem + ".dist-info"
	about := "Wheel-Version: 1.0\nGenerator: minfeat\nRoot-Is-Purelib: false\n"
	for _, platform := range platforms[target] {
		about += "Tag: py3-none-" + platform + "\n"
	}
	files = slices.Concat(p.sources, under(stem+".data/scripts", commands), under(info+"/licenses", licences),
		under(info, []file{{"METADATA", 0o644, p.metadata(version)}, {"WHEEL", 0o644, []byte(about)}}))
	var record []byte
	for _, f := range files {
		sum := sha256.Sum256(f.data)
		record = fmt.Appendf(record, "%s,sha256=%s,%d\n", f.name, base64.RawURLEncoding.EncodeToString(sum[:]), len(f.data))
	}
	files = append(files, file{info + "/RECORD", 0o644, fmt.Appendf(record, "%s/RECORD,,\n", info)})
	return stem + "-py3-none-" + strings.Join(platforms[target], ".") + ".whl", files
}

func (p *project) metadata(version string) []byte {
	text := fmt.Appendf(nil, "Metadata-Version: 2.1\nName: %s\nVersion: %s\nSummary: %s\nRequires-Python: %s\n", p.Name, version, p.Description, p.Python)
	for _, classifier := range p.Classifiers {
		text = fmt.Appendf(text, "Classifier: %s\n", classifier)
	}
	for _, need := range p.Dependencies {
		text = fmt.Appendf(text, "Requires-Dist: %s\n", need)
	}
	for _, extra := range slices.Sorted(maps.Keys(p.Extras)) {
		text = fmt.Appendf(text, "Provides-Extra: %s\n", extra)
		for _, need := range p.Extras[extra] {
			if bare, marker, found := strings.Cut(need, ";"); found {
				need = fmt.Sprintf("%s; (%s) and", bare, strings.TrimSpace(marker))
			} else {
				need += ";"
			}
			text = fmt.Appendf(text, "Requires-Dist: %s extra == %q\n", need, extra)
		}
	}
	return text
}

var (
	// numbered splits a tag such as v1.2.0-rc.1 from what git describe adds to it.
	numbered   = regexp.MustCompile(`^v?(\d+(?:\.\d+)+)(?:[-.]?(a|b|rc|alpha|beta)[-.]?(\d+))?($|[-+_].*)`)
	separators = regexp.MustCompile(`[^0-9a-z]+`)
)

// pythonVersion spells a version as PEP 440 asks. What is not a release number
// becomes the local part, after fallback if there is no number at all.
func pythonVersion(version, fallback string) string {
	public, local := fallback, strings.ToLower(version)
	if m := numbered.FindStringSubmatch(local); m != nil {
		public, local = m[1]+cmp.Or(map[string]string{"alpha": "a", "beta": "b"}[m[2]], m[2])+m[3], m[4]
	}
	return withLocalPart(public, local)
}

// withLocalPart adds the letters and digits of local to a version, if it has any.
func withLocalPart(public, local string) string {
	if local = strings.Trim(separators.ReplaceAllString(local, "."), "."); local != "" {
		return public + "+" + local
	}
	return public
}

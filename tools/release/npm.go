package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// buildDist returns the files of js/dist, which are all of the npm package that is not source.
func buildDist() ([]file, error) {
	module, err := buildWasm()
	if err != nil {
		return nil, err
	}
	embedded := fmt.Appendf(nil, "export const gzippedWasm = %q;\n", base64.StdEncoding.EncodeToString(gzipped(module)))
	// Each module comes after those that it imports.
	modules, err := readFiles("js", 0, "src/wasi.js", "src/engine.js", "src/json.js", "src/index.js", "page/answer.js", "page/page.js")
	if err != nil {
		return nil, err
	}
	licences, err := readLicences(wasmEnv, wasmPackage)
	if err != nil {
		return nil, err
	}
	return append(licences,
		file{"minfeat.wasm", 0o644, module},
		file{"embedded.js", 0o644, embedded},
		file{"page.js", 0o644, joinModules(slices.Insert(modules, 0, file{data: embedded}))},
	), nil
}

// moduleSyntax is all that our modules say of each other.
var moduleSyntax = regexp.MustCompile(`(?m)^import \{.*\} from ".*";\r?\n|^export `)

// joinModules makes one classic script of ES modules, whose top-level names must differ.
// Browsers run no module for a page that was opened from a file.
func joinModules(modules []file) []byte {
	script := []byte("\"use strict\";\n{\n")
	for _, module := range modules {
		script = append(script, moduleSyntax.ReplaceAll(module.data, nil)...)
	}
	return append(script, "}\n"...)
}

// writeDist builds js/dist in place, for npm.
func writeDist() error {
	files, err := buildDist()
	if err != nil {
		return err
	}
	dir := filepath.Join("js", "dist")
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, f := range files {
		if err := writeWhole(filepath.Join(dir, f.name), f.data); err != nil {
			return err
		}
	}
	return nil
}

// npmPackage returns the file name and the members of what "npm pack" makes in dir, but
// for its version. It is written here so that a release needs only Go.
func npmPackage(dir, version string, dist []file) (name string, files []file, err error) {
	path := filepath.Join(dir, "package.json")
	text, err := os.ReadFile(path)
	if err != nil {
		return "", nil, err
	}
	var manifest struct {
		Name, Version string
		Files         []string
	}
	if err := json.Unmarshal(text, &manifest); err != nil {
		return "", nil, fmt.Errorf("%s: %w", path, err)
	}
	patterns := slices.DeleteFunc(manifest.Files, func(pattern string) bool { return pattern == "dist" })
	if files, err = readFiles(dir, 0o644, patterns...); err != nil {
		return "", nil, err
	}
	// The text is edited in place, since the order of the keys in "exports" has a meaning.
	const versionKey = `"version": %q`
	version = npmVersion(version, manifest.Version)
	before, after, found := strings.Cut(string(text), fmt.Sprintf(versionKey, manifest.Version))
	if !found {
		return "", nil, fmt.Errorf("%s does not spell its version as npm does", path)
	}
	files = append(files, file{"package.json", 0o644, []byte(before + fmt.Sprintf(versionKey, version) + after)})
	return manifest.Name + "-" + version + ".tgz", under("package", slices.Concat(files, under("dist", dist))), nil
}

// npmVersion spells a version as semantic versioning asks. What is not a release number
// becomes the build part, after fallback if there is no number at all.
func npmVersion(version, fallback string) string {
	public, build := fallback, strings.ToLower(version)
	if m := numbered.FindStringSubmatch(build); m != nil {
		numbers := append(strings.Split(m[1], "."), "0")
		public = strings.Join(numbers[:3], ".")
		if m[2] != "" {
			public += "-" + m[2] + "." + m[3]
		}
		build = m[4]
	}
	return withLocalPart(public, build)
}

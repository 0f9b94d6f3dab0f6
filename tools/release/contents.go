package main

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"slices"
	"strings"
)

// versionVariable is what the commands print for --version.
const versionVariable = "github.com/minfeat/minfeat/cmd/internal/cli.version"

// run returns the output of a program, without its last line end.
func run(env []string, name string, args ...string) (string, error) {
	cmd := exec.Command(name, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", name, args[0], err)
	}
	return strings.TrimSpace(string(out)), nil
}

// build returns the commands for a system, and the licences that go with them.
func build(version, goos, goarch string) (commands, licences []file, err error) {
	// These overrule the builder's own settings, which an empty value would not.
	// The oldest instruction sets serve, as the kernels are picked at run time.
	env := []string{
		"GOOS=" + goos, "GOARCH=" + goarch, "GOAMD64=v1", "GOARM64=v8.0", "CGO_ENABLED=0",
		"GOFLAGS=-mod=readonly", "GOWORK=off",
	}
	bin, err := os.MkdirTemp("", "minfeat-release-")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(bin) //nolint:errcheck // only a temporary folder is left
	if _, err := run(env, "go", "build", "-trimpath", "-gcflags=all=-dwarf=false", "-buildvcs=false", "-ldflags=-s -w -X "+versionVariable+"="+version, "-o", bin, "./cmd/..."); err != nil {
		return nil, nil, err
	}
	if commands, err = readFiles(bin, 0o755, "*"); err != nil {
		return nil, nil, err
	}
	licences, err = readLicences(env, "./cmd/...")
	return commands, licences, err
}

// readLicences returns the licences that go with the binaries of some packages.
func readLicences(env []string, packages string) ([]file, error) {
	own, err := readFiles(".", 0o644, "LICENSE*")
	if err != nil {
		return nil, err
	}
	others, err := notices(env, packages)
	return append(own, file{"THIRD_PARTY_LICENSES.txt", 0o644, others}), err
}

// readFiles returns the files in dir that match the patterns, in a fixed order.
// A folder that matches is read whole.
func readFiles(dir string, mode fs.FileMode, patterns ...string) (files []file, err error) {
	root := os.DirFS(dir)
	read := func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") {
			return err
		}
		data, err := fs.ReadFile(root, name)
		files = append(files, file{name, mode, data})
		return err
	}
	for _, pattern := range patterns {
		names, err := fs.Glob(root, pattern)
		for i := 0; i < len(names) && err == nil; i++ {
			err = fs.WalkDir(root, names[i], read)
		}
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// notices gathers the licences of Go and of the modules that are linked into
// the packages, which ask to be passed on with a binary.
func notices(env []string, packages string) (text []byte, err error) {
	modules, err := run(env, "go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}", packages)
	if err != nil {
		return nil, err
	}
	goroot, err := run(env, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.SplitSeq(modules+"\nGo "+goroot, "\n"))) {
		module, dir, _ := strings.Cut(line, " ")
		if module == "" {
			continue
		}
		files, err := readFiles(dir, 0, "LICEN[CS]E*", "COPYING*", "NOTICE*")
		if err != nil {
			return nil, err
		}
		if len(files) == 0 {
			return nil, fmt.Errorf("%s has no licence file in %s", module, dir)
		}
		for _, f := range files {
			text = fmt.Appendf(text, "===== %s: %s =====\n\n%s\n", module, f.name, f.data)
		}
	}
	return text, nil
}

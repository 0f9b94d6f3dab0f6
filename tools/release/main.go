// Release builds the archives and Python wheels of a release, and their checksums:
//
//	go run ./tools/release [-version V] [-targets OS/ARCH,...] [-o DIR]
//
// It runs at the top of a clone. The same source, version and Go toolchain give
// the same bytes on any machine.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
)

var targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

// versionForm keeps a version fit for a file name and for the linker's flags.
var versionForm = regexp.MustCompile(`^[0-9A-Za-z][0-9A-Za-z.+_-]*$`)

func main() {
	version := flag.String("version", "", "the `version` in file names and --version (default: from git describe)")
	chosen := flag.String("targets", strings.Join(targets, ","), "the `list` of systems to build for")
	dir := flag.String("o", "dist", "the `folder` to write to")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := release(*dir, *version, strings.Split(*chosen, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func release(dir, version string, chosen []string) (err error) {
	for _, target := range chosen {
		if !slices.Contains(targets, target) {
			return fmt.Errorf("no target %q; choose from %s", target, strings.Join(targets, ","))
		}
	}
	if version == "" {
		if version, err = run(nil, "git", "describe", "--tags", "--always", "--dirty"); err != nil {
			return fmt.Errorf("%w; give a version with -version", err)
		}
	}
	if !versionForm.MatchString(version) {
		return fmt.Errorf("version %q must be letters and digits with any of . + _ -; give another with -version", version)
	}
	if _, err := os.Stat("cmd"); err != nil {
		return errors.New("there is no cmd folder here; run at the top of the clone")
	}
	python, err := readProject("python")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, target := range slices.Compact(slices.Sorted(slices.Values(chosen))) {
		lines, err := pack(dir, version, target, python)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		sums = append(sums, lines...)
	}
	return create(filepath.Join(dir, "SHA256SUMS"), func(w io.Writer) error {
		_, err := w.Write(sums)
		return err
	})
}

// pack writes the archive and the wheel of one target, and returns their lines
// of SHA256SUMS.
func pack(dir, version, target string, python *project) (sums []byte, err error) {
	goos, goarch, _ := strings.Cut(target, "/")
	commands, licences, err := build(version, goos, goarch)
	if err != nil {
		return nil, err
	}
	manual, err := readFiles(".", 0o644, "README.md", "docs/*")
	if err != nil {
		return nil, err
	}
	save := func(name string, write func(io.Writer, []file) error, files []file) error {
		hash := sha256.New()
		err := create(filepath.Join(dir, name), func(w io.Writer) error { return write(io.MultiWriter(w, hash), files) })
		sums = fmt.Appendf(sums, "%x  %s\n", hash.Sum(nil), name)
		return err
	}
	folder, extension, write := fmt.Sprintf("minfeat_%s_%s_%s", version, goos, goarch), ".tar.gz", writeTar
	if goos == "windows" {
		extension, write = ".zip", writeZip
	}
	if err := save(folder+extension, write, under(folder, slices.Concat(commands, manual, licences))); err != nil {
		return nil, err
	}
	name, files := python.wheel(version, target, commands, licences)
	err = save(name, writeZip, files)
	return sums, err
}

// create writes a file whole or not at all, and prints its path.
func create(path string, write func(io.Writer) error) error {
	f, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if err := write(f); err != nil {
		return err
	}
	if err := f.Commit(); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}

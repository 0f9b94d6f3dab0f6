// Release builds the archives, the Python wheels and the npm package of a release,
// and their checksums:
//
//	go run ./tools/release [-version V] [-targets OS/ARCH,...] [-o DIR]
//	go run ./tools/release -js
//
// It runs at the top of a clone. The same source, version and Go toolchain give
// the same bytes on any machine.
package main

import (
	"bytes"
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
	onlyJS := flag.Bool("js", false, "only build js/dist, as npm does; takes no other flag")
	flag.Parse()
	if flag.NArg() > 0 || *onlyJS && flag.NFlag() > 1 {
		flag.Usage()
		os.Exit(2)
	}
	var err error
	if *onlyJS {
		err = writeDist()
	} else {
		err = release(*dir, *version, strings.Split(*chosen, ","))
	}
	if err != nil {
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
	out := &folder{path: dir}
	for _, target := range slices.Compact(slices.Sorted(slices.Values(chosen))) {
		if err := pack(out, version, target, python); err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
	}
	if err := packNPM(out, version); err != nil {
		return fmt.Errorf("the npm package: %w", err)
	}
	return out.write("SHA256SUMS", out.sums)
}

// pack writes the archive and the wheel of one target.
func pack(out *folder, version, target string, python *project) error {
	goos, goarch, _ := strings.Cut(target, "/")
	commands, licences, err := build(version, goos, goarch)
	if err != nil {
		return err
	}
	manual, err := readFiles(".", 0o644, "README.md", "docs/*")
	if err != nil {
		return err
	}
	top, extension, write := fmt.Sprintf("minfeat_%s_%s_%s", version, goos, goarch), ".tar.gz", writeTar
	if goos == "windows" {
		extension, write = ".zip", writeZip
	}
	if err := out.save(top+extension, write, under(top, slices.Concat(commands, manual, licences))); err != nil {
		return err
	}
	name, files := python.wheel(version, target, commands, licences)
	return out.save(name, writeZip, files)
}

func packNPM(out *folder, version string) error {
	dist, err := buildDist()
	if err != nil {
		return err
	}
	name, files, err := npmPackage("js", version, dist)
	if err != nil {
		return err
	}
	return out.save(name, writeTar, files)
}

// folder is where a release goes.
type folder struct {
	path string
	sums []byte // the lines of SHA256SUMS so far
}

// save writes an archive, and notes its checksum.
func (f *folder) save(name string, write func(io.Writer, []file) error, files []file) error {
	var archive bytes.Buffer
	if err := write(&archive, files); err != nil {
		return err
	}
	f.sums = fmt.Appendf(f.sums, "%x  %s\n", sha256.Sum256(archive.Bytes()), name)
	return f.write(name, archive.Bytes())
}

// write writes a file, and prints its path.
func (f *folder) write(name string, data []byte) error {
	path := filepath.Join(f.path, name)
	if err := writeWhole(path, data); err != nil {
		return err
	}
	fmt.Println(path)
	return nil
}

// writeWhole writes a file whole or not at all.
func writeWhole(path string, data []byte) error {
	f, err := atomicfile.Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if _, err := f.Write(data); err != nil {
		return err
	}
	return f.Commit()
}

package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// The commands take too long to build for a test. .ci/install-check runs them
// from a real archive.

func TestArchivesHoldTheFilesAndNothingOfTheMachine(t *testing.T) {
	dir := t.TempDir()
	filetest.Must(t, os.MkdirAll(filepath.Join(dir, "docs", "images"), 0o700))
	for _, name := range []string{"train", "docs/b.md", "docs/images/a.svg", "docs/.DS_Store", "other"} {
		filetest.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(name), 0o600))
	}
	files, err := readFiles(dir, 0o755, "train", "LICENSE*", "docs/*")
	filetest.Must(t, err)
	var want []file
	for _, name := range []string{"train", "docs/b.md", "docs/images/a.svg"} {
		want = append(want, file{"top/" + name, 0o755, []byte(name)})
	}

	var got []file
	add := func(name string, info fs.FileInfo, content io.Reader) {
		data, err := io.ReadAll(content)
		filetest.Must(t, err)
		if got = append(got, file{name, info.Mode(), data}); !info.ModTime().Equal(epoch) {
			t.Errorf("%s has the time %v", name, info.ModTime())
		}
	}
	var tarred, zipped bytes.Buffer
	filetest.Must(t, writeTar(&tarred, under("top", files)))
	plain, err := gzip.NewReader(&tarred)
	filetest.Must(t, err)
	for r := tar.NewReader(plain); ; {
		header, err := r.Next()
		if err == io.EOF {
			break
		}
		filetest.Must(t, err)
		add(header.Name, header.FileInfo(), r)
	}
	filetest.Must(t, writeZip(&zipped, under("top", files)))
	r, err := zip.NewReader(bytes.NewReader(zipped.Bytes()), int64(zipped.Len()))
	filetest.Must(t, err)
	for _, member := range r.File {
		content, err := member.Open()
		filetest.Must(t, err)
		add(member.Name, member.FileInfo(), content)
	}
	if !reflect.DeepEqual(got, append(want, want...)) {
		t.Errorf("the two archives hold %v, want %v in each", got, want)
	}
}

func TestWrongCallsWriteNothing(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "dist")
	filetest.WantError(t, release(dir, "v1", []string{"linux/amd64", "plan9/386"}), `"plan9/386"`, "windows/arm64")
	filetest.WantError(t, release(dir, "../v1", targets), "-version")
	filetest.WantError(t, release(dir, "v1 -X a=b", targets), "-version")
	filetest.WantError(t, release(dir, "v1", targets), "top of the clone")
	if _, err := os.Stat(dir); err == nil {
		t.Error("the folder was made")
	}
}

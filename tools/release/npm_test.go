package main

import (
	"bytes"
	"compress/gzip"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// .ci/js runs the real module, and compares the package with that of "npm pack".

func TestPackMemoryKeepsTheMemoryAndTheOtherSections(t *testing.T) {
	const (
		code = "\x0a\x03abc"
		// Two segments: "hi" at 130, and "x" at 1.
		data = "\x0b\x0f\x02" + "\x00\x41\x82\x01\x0b\x02hi" + "\x00\x41\x01\x0b\x01x"
	)
	module := []byte(wasmMagic + code + data)
	packed, err := packMemory(module)
	filetest.Must(t, err)
	before, section, _ := bytes.Cut(packed, []byte(memorySection))
	if !bytes.HasPrefix(before, []byte(wasmMagic+code+"\x00")) {
		t.Errorf("the module starts with %q", before)
	}
	r, err := gzip.NewReader(bytes.NewReader(section))
	filetest.Must(t, err)
	image, err := io.ReadAll(r)
	filetest.Must(t, err)
	if want := "\x00x" + strings.Repeat("\x00", 128) + "hi"; string(image) != want {
		t.Errorf("the memory is %q, want %q", image, want)
	}

	passive := bytes.Replace(module, []byte(segmentStart), []byte("\x01\x41"), 1)
	for _, bad := range [][]byte{nil, module[1:], module[:len(module)-1], passive} {
		_, err := packMemory(bad)
		filetest.WantError(t, err, "not laid out")
	}
}

func TestNPMVersions(t *testing.T) {
	for version, want := range map[string]string{
		"v1.2.0": "1.2.0", "1.2": "1.2.0", "v2.0.0-rc.1": "2.0.0-rc.1",
		"v1.2.0-3-gabc1234-dirty": "1.2.0+3.gabc1234.dirty", "abc1234": "0.1.0+abc1234",
	} {
		if got := npmVersion(version, "0.1.0"); got != want {
			t.Errorf("%s is spelt %s, want %s", version, got, want)
		}
	}
}

func TestTheNPMPackageHasTheVersionOfTheRelease(t *testing.T) {
	name, files, err := npmPackage("../../js", "v9.8.7", nil)
	filetest.Must(t, err)
	i := slices.IndexFunc(files, func(f file) bool { return f.name == "package/package.json" })
	if name != "minfeat-9.8.7.tgz" || i < 0 || !bytes.Contains(files[i].data, []byte(`"version": "9.8.7"`)) {
		t.Errorf("%s has no package.json with its version", name)
	}
}

package atomicfile

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// CheckOutput refuses an output that would replace one of the inputs, under
// any of its names, or that a later run would read as a row of an input
// folder. Inputs are written as on the command line: a file, a folder of
// class folders, LABEL=PATH, or "-" for standard input. An output of "-" is
// standard output, which a shell may have pointed at an input.
func CheckOutput(output string, inputs ...string) error {
	out := stat(output, os.Stdout)
	for _, input := range inputs {
		path, in, labelled := input, stat(input, os.Stdin), false
		if _, rest, ok := strings.Cut(input, "="); ok && in == nil {
			path, in, labelled = rest, stat(rest, os.Stdin), true
		}
		switch {
		case in == nil:
			// Whoever reads the input reports that.
		case in.Mode().IsRegular() && out != nil && os.SameFile(in, out):
			return fmt.Errorf("%s: the output is also the input %s; choose another output", output, path)
		case in.IsDir() && output != "-":
			// Files beside the class folders are not rows.
			if depth := depthBelow(in, output); depth > 1 || depth == 1 && labelled {
				return fmt.Errorf("%s: the output is among the rows of the input folder %s; choose an output outside it", output, path)
			}
		}
	}
	return nil
}

// stat returns nil where there is no such file.
func stat(path string, dash *os.File) fs.FileInfo {
	if isWindowsPipe(path) {
		return nil
	}
	info, err := os.Stat(path)
	if path == "-" {
		info, err = dash.Stat()
	}
	if err != nil {
		return nil
	}
	return info
}

// depthBelow returns 1 for a path directly in folder, 2 for one in a folder
// in it, and so on; and 0 for a path outside it.
func depthBelow(folder fs.FileInfo, path string) int {
	if !filepath.IsAbs(path) {
		wd, err := os.Getwd()
		if err != nil {
			return 0
		}
		path = wd + string(filepath.Separator) + path
	}
	path, err := followLinks(path)
	if err != nil {
		return 0
	}
	for depth := 1; path != filepath.Dir(path); depth++ {
		path = filepath.Dir(path)
		if info, err := os.Stat(path); err == nil && os.SameFile(info, folder) {
			return depth
		}
	}
	return 0
}

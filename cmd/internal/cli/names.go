package cli

import (
	"path/filepath"
	"strings"

	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
)

// NamedFormat returns the format that the ending of a file's name promises,
// under any compression, or "".
func NamedFormat(path string) string {
	path = path[:len(path)-len(compression(path))]
	switch ext := strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), "."); ext {
	case "csv", "tsv", "json", "jsonl", "arrow", "parquet", "libsvm", "xlsx", "npy", "npz":
		return ext
	case "ndjson":
		return "jsonl"
	case "feather", "ipc":
		return "arrow"
	case "pq":
		return "parquet"
	case "svm", "svmlight":
		return "libsvm"
	}
	return ""
}

// WarnOfName warns if an output's name promises another format than it gets.
func (e *Env) WarnOfName(path, format, advice string) {
	if named := NamedFormat(path); named != "" && named != format {
		e.Warnf("%s is written as %s, though its name says %s%s", path, format, named, advice)
	}
}

// DistinctOutputs refuses, as a wrong call, two flags that name one output. It takes
// each flag and then its path, which is "" if the flag was not given.
func DistinctOutputs(flagsAndPaths ...string) error {
	for i := 1; i < len(flagsAndPaths); i += 2 {
		for j := 1; j < i; j += 2 {
			if a, b := flagsAndPaths[j], flagsAndPaths[i]; a != "" && b != "" && atomicfile.Same(a, b) {
				return Usagef("%s and %s both name %s; give each a file of its own", flagsAndPaths[j-1], flagsAndPaths[i-1], a)
			}
		}
	}
	return nil
}

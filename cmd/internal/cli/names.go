package cli

import (
	"path/filepath"
	"strings"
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

// SamePath reports whether two outputs, which need not exist, are one.
func SamePath(a, b string) bool {
	resolve := func(path string) string {
		if IsStdout(path) {
			return "-"
		}
		for _, step := range []func(string) (string, error){filepath.Abs, filepath.EvalSymlinks} {
			if resolved, err := step(path); err == nil {
				path = resolved
			}
		}
		return path
	}
	return resolve(a) == resolve(b)
}

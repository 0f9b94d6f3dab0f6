package folder

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// lake is a format that keeps a table as data files and a log. Only the log tells
// which files hold the current rows, so reading all of them gives deleted and
// superseded rows too.
type lake struct {
	name    string // with its article
	readers string // tools that can export the current rows
}

// lakeAt returns the format of the table whose top folder is dir, or nil.
func lakeAt(in *table.Input, dir string) *lake {
	if in.IsFolder(filepath.Join(dir, "_delta_log")) {
		return &lake{"a Delta Lake table", "Spark, DuckDB or polars"}
	}
	if in.IsFolder(filepath.Join(dir, ".hoodie")) {
		return &lake{"a Hudi table", "Spark"}
	}
	if metadata := filepath.Join(dir, "metadata"); in.IsFolder(metadata) {
		entries, _ := in.Files().ReadDir(metadata) // reading the folder's files reports any fault
		if slices.ContainsFunc(entries, isIcebergMetadata) {
			return &lake{"an Iceberg table", "Spark, DuckDB or PyIceberg"}
		}
	}
	return nil
}

// isIcebergMetadata knows names such as v3.metadata.json and 00003-UUID.gz.metadata.json.
func isIcebergMetadata(e fs.DirEntry) bool {
	name := strings.TrimSuffix(e.Name(), ".gz")
	version := strings.TrimPrefix(name, "v")
	return strings.HasSuffix(name, ".metadata.json") && '0' <= version[0] && version[0] <= '9'
}

// refuseLake returns an error if dir is the top folder of a table with a log.
func refuseLake(in *table.Input, dir string) error {
	l := lakeAt(in, dir)
	if l == nil {
		return nil
	}
	return table.At(dir, 0, fmt.Errorf("this is %s, whose files may hold deleted or superseded rows; "+
		"export its current rows to Parquet with %s, or name its data files one by one if rows were only ever appended", l.name, l.readers))
}

// warnInsideLake warns if the input is a part of such a table, as a partition is.
func warnInsideLake(in *table.Input) {
	dir := filepath.Clean(in.Path)
	if absolute, err := filepath.Abs(dir); err == nil && in.Archive == nil {
		dir = absolute
	}
	for dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
		if l := lakeAt(in, dir); l != nil {
			in.Warn(0, "lake", "this folder is a part of %s, so its files may hold deleted or superseded rows; "+
				"to be sure, export the current rows to Parquet with %s", l.name, l.readers)
			return
		}
	}
}

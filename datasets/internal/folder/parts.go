package folder

import (
	"errors"
	"io/fs"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
)

// tableExtensions end the names of files that hold many rows.
var tableExtensions = table.SetOf(".parquet .arrow .feather .csv .tsv .jsonl .ndjson .svm .libsvm .arff .xlsx")

// nullPartition is how Hive and its heirs spell a missing value in a folder's name.
const nullPartition = "__HIVE_DEFAULT_PARTITION__"

// errNoParts says that a folder holds more than the parts of a table.
var errNoParts = errors.New("not a folder of tables")

// Parts returns the files of a folder that holds nothing but tables, as Spark
// writes one, and nil for any other input. Below the top, a table must lie in
// some folder called column=value. A table with a transaction log is an error.
func Parts(in *table.Input) ([]*table.Input, error) {
	if !in.IsFolder(in.Path) {
		return nil, nil
	}
	parts, err := appendParts(nil, in, true)
	if errors.Is(err, errNoParts) {
		return nil, nil
	}
	if err != nil || parts == nil {
		return nil, err
	}
	warnInsideLake(in)
	var columns []string
	for _, part := range parts {
		for _, p := range part.Partition {
			if !slices.Contains(columns, p.Column) {
				columns = append(columns, p.Column)
			}
		}
	}
	for _, part := range parts { // each gets every column, in one order
		own := part.Partition
		part.Partition = nil
		for _, column := range columns {
			part.Partition = append(part.Partition, table.Partition{Column: column})
		}
		for _, p := range own {
			part.Partition[slices.Index(columns, p.Column)] = p
		}
	}
	return parts, nil
}

func appendParts(parts []*table.Input, dir *table.Input, top bool) ([]*table.Input, error) {
	if err := refuseLake(dir, dir.Path); err != nil {
		return nil, err
	}
	entries, err := dir.Files().ReadDir(dir.Path)
	if err != nil { // opening it as a folder of documents reports that
		return nil, errNoParts
	}
	for _, e := range entries {
		name, part := e.Name(), dir.At(filepath.Join(dir.Path, e.Name()))
		column, text, keyed := strings.Cut(name, "=")
		switch {
		case hidden(name) || name == "_temporary" || name == "_spark_metadata":
		case e.IsDir() || keyed && e.Type()&fs.ModeSymlink != 0 && dir.IsFolder(part.Path):
			if keyed && column != "" {
				p := table.Partition{Column: unescape(column), Value: unescape(text)}
				if text == nullPartition {
					p.Value = ""
				}
				if slices.ContainsFunc(dir.Partition, func(q table.Partition) bool { return q.Column == p.Column }) {
					return nil, errNoParts // perhaps a loop of links
				}
				part.Partition = append(slices.Clip(dir.Partition), p)
			} else if strings.HasPrefix(name, "_") { // Spark would pass over it, but it may be a class
				return nil, errNoParts
			}
			parts, err = appendParts(parts, part, false)
			if err != nil {
				return nil, err
			}
		case strings.HasPrefix(name, "_") || strings.HasPrefix(name, "~$") || !includes(dir, name) || dir.Archive != nil && isPaper(name):
		case !isTable(part) || !top && dir.Partition == nil:
			return nil, errNoParts
		default:
			parts = append(parts, part)
		}
	}
	return parts, nil
}

func unescape(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return string(decode.Repair([]byte(name)))
}

// isTable goes by the name. A .json file may as well be a document, and Hive gives
// its parts names such as 000000_0.
func isTable(in *table.Input) bool {
	name, ext := filepath.Base(in.Path), in.Extension()
	stem, _, _ := strings.Cut(name, ".")
	numbered := strings.HasPrefix(name, "part-") || ext == "" && strings.Contains(stem, "_") && strings.Trim(stem, "0123456789_") == ""
	return tableExtensions[ext] || ext == ".json" && numbered || in.Partition != nil && (ext == ".json" || numbered)
}

var (
	paperNames      = table.SetOf("readme license licence copying citation changelog notice index")
	paperExtensions = table.SetOf(".md .pdf .names .doc .docx .html .rtf")
	splitNames      = table.SetOf("train training test testing dev val valid validation")
)

// isPaper reports whether a file is of those that come with a download to describe it.
func isPaper(name string) bool {
	name = strings.ToLower(name)
	stem, _, _ := strings.Cut(name, ".")
	return paperExtensions[filepath.Ext(name)] || paperNames[stem] && !tableExtensions[filepath.Ext(name)]
}

// Unwrap returns what a folder in an archive is there for. That is the one file or
// folder in it, at any depth, or else the folder itself.
func Unwrap(in *table.Input) (*table.Input, error) {
	for in.IsFolder(in.Path) {
		if err := refuseLake(in, in.Path); err != nil {
			return nil, err
		}
		entries, err := in.Files().ReadDir(in.Path)
		if err != nil {
			return nil, err
		}
		entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return hidden(e.Name()) || !e.IsDir() && !includes(in, e.Name()) })
		if len(entries) == 0 {
			return nil, noFiles("archive")
		}
		entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return !e.IsDir() && isPaper(e.Name()) })
		if len(entries) != 1 || entries[0].IsDir() && strings.Contains(entries[0].Name(), "=") {
			return in, checkMembers(in, entries)
		}
		in = in.At(filepath.Join(in.Path, entries[0].Name()))
	}
	return in, nil
}

// checkMembers refuses to join a training set with its test set, or to take the two
// for classes, and to read tables as documents.
func checkMembers(in *table.Input, entries []fs.DirEntry) error {
	var names []string
	splits, tables, folders := map[string]bool{}, false, false
	for _, e := range entries {
		names, folders = append(names, e.Name()), folders || e.IsDir()
		tables = tables || !e.IsDir() && isTable(in.At(e.Name()))
		for word := range strings.FieldsFuncSeq(strings.ToLower(e.Name()), func(r rune) bool { return r < 'a' || r > 'z' }) {
			if splitNames[word] && !strings.Contains(e.Name(), "=") {
				splits[word] = true
			}
		}
	}
	mixed := !folders && (tables || in.NeedsLabel()) && len(entries) > 0
	if mixed {
		parts, err := Parts(in)
		if err != nil {
			return err
		}
		mixed = parts == nil
	}
	if mixed || len(splits) > 1 && (splits["train"] || splits["training"]) && len(in.Opt.Include) == 0 {
		return option.Errorf("the archive holds %s; name one as %s, or pick files with %s",
			table.QuoteList(names), filepath.Join(in.Path, "NAME"), optname.Include)
	}
	return nil
}

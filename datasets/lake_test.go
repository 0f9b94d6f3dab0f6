package datasets

import "testing"

func TestTablesWithALog(t *testing.T) {
	const old, current = "label,text\na,old\n", "label,text\na,new\n"
	for _, c := range []struct{ name, log, data string }{
		{"Delta Lake", "_delta_log/00000000000000000000.json", "year=2024"},
		{"Hudi", ".hoodie/hoodie.properties", "2024"},
		{"Iceberg", "metadata/v1.metadata.json", "data"},
		{"Iceberg", "metadata/00001-5f0e.gz.metadata.json", "data"},
	} {
		for _, top := range []string{"d/", "d/reviews/", "d/site=b/", "d/class/deep/"} {
			t.Run(c.name+" at "+top, func(t *testing.T) {
				data := top + c.data
				files := map[string]string{top + c.log: "{}", data + "/0.csv": old, data + "/1.csv": current}
				switch top {
				case "d/site=b/":
					files["d/site=a/0.csv"] = current
				case "d/class/deep/":
					files["d/another/1.txt"] = "a document"
				}
				var list []string
				for name, content := range files {
					list = append(list, name, content)
				}
				eachArchive(t, list, func(t *testing.T, read func(Options) result) {
					read(Options{SkipBad: true}).wantError(t, c.name+" table", "export")
				})

				inTree(t, files)
				readInputs(Options{SkipBad: true}, "d").wantError(t, c.name+" table", "export")
				readInputs(Options{}, data+"/1.csv").wantRows(t, "a|new")
				part := readInputs(Options{}, data)
				part.wantRows(t, "a|old", "a|new")
				part.wantWarning(t, c.name+" table")
			})
		}
	}
}

func TestClassCalledMetadata(t *testing.T) {
	inTree(t, map[string]string{"d/metadata/book.metadata.json": "x", "d/data/1.json": "y"})
	readInputs(Options{}, "d").wantRows(t, "data|y", "metadata|x")
}

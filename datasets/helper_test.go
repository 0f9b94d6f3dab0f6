package datasets

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/option"
)

// result is all that reading some input gave.
type result struct {
	schema   Schema
	rows     []Row
	choices  []string
	warnings []string
	skipped  []error
	err      error
}

// readText reads text as a file called "in".
func readText(text string, opt Options) result { return readNamed("in", text, opt) }

func readNamed(name, text string, opt Options) result {
	opt.Streams = map[string]io.Reader{Path(name): strings.NewReader(text)}
	return readInputs(opt, name)
}

func readInputs(opt Options, inputs ...string) (got result) {
	opt.FlagNames = true
	r, err := Open(inputs, opt)
	if err != nil {
		return result{err: err}
	}
	got.err = eachRow(r, func(row *Row) error {
		got.rows = append(got.rows, row.Clone())
		return nil
	})
	got.schema, got.choices, got.warnings = r.Schema(), r.Choices(), r.Warnings()
	_, got.skipped = r.Skipped()
	return got
}

// eachRow reads r to its end and closes it.
func eachRow(r *Reader, fn func(*Row) error) error {
	var c Chunk
	for {
		err := r.Next(&c)
		if err == nil {
			err = c.Each(fn)
		}
		if err == nil {
			continue
		}
		if closeErr := r.Close(); err == io.EOF {
			return closeErr
		}
		return err
	}
}

// lines spells each row as "label+label|field|field", with any id and weight in front.
func (r result) lines() []string {
	var lines []string
	for _, row := range r.rows {
		if row.Skipped {
			lines = append(lines, "skipped")
			continue
		}
		line := strings.Join(row.Labels, "+")
		if r.schema.Weight != "" {
			line = fmt.Sprintf("%v*%s", row.Weight, line)
		}
		if r.schema.ID != "" {
			line = row.ID + "#" + line
		}
		for i, f := range row.Fields {
			line += "|" + spellField(f, r.schema.Columns[i].Kind)
		}
		lines = append(lines, line)
	}
	return lines
}

func spellField(f Field, kind Kind) string {
	switch kind {
	case Number, Time:
		return fmt.Sprint(f.Number)
	case Sparse:
		var words []string
		for _, e := range f.Entries {
			if e.Name != nil {
				words = append(words, fmt.Sprintf("'%s':%v", e.Name, e.Value))
			} else {
				words = append(words, fmt.Sprintf("%d:%v", e.Index, e.Value))
			}
		}
		return strings.Join(words, " ")
	}
	return string(f.Text)
}

// columns spells the schema as "label <- name:kind name:kind".
func (r result) columns() string {
	s := r.schema.Label + " <-"
	for _, c := range r.schema.Columns {
		s += fmt.Sprintf(" %s:%s", c.Name, c.Kind)
	}
	return s
}

func (r result) wantRows(t *testing.T, want ...string) {
	t.Helper()
	if r.err != nil {
		t.Fatal(r.err)
	}
	if got := r.lines(); !slices.Equal(got, want) {
		t.Errorf("rows\n%.2000q, want\n%.2000q\nchoices: %q", strings.Join(got, "¶"), strings.Join(want, "¶"), r.choices)
	}
}

func (r result) wantError(t *testing.T, parts ...string) {
	t.Helper()
	if r.err == nil {
		t.Fatalf("no error; rows %.200q, choices %q", r.lines(), r.choices)
	}
	for _, part := range parts {
		if !strings.Contains(option.WithFlags(r.err), part) {
			t.Errorf("error %q lacks %q", r.err, part)
		}
	}
}

func (r result) wantWarning(t *testing.T, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.warnings, "\n"), part) {
		t.Errorf("warnings %q lack %q (error: %v)", r.warnings, part, r.err)
	}
}

// generate joins the lines that line makes for 0 to n-1.
func generate(n int, line func(i int) string) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(line(i))
		b.WriteByte('\n')
	}
	return b.String()
}

// pastSample repeats a line until what follows lies beyond any sample.
func pastSample(line string) string { return strings.Repeat(line+"\n", 2*sampleRows) }

// inTree makes a folder with the given files the working directory.
func inTree(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

package datasets

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// imposedSchema returns opt.Schema with what the options may add to it.
func imposedSchema(opt *Options) *Schema {
	s := new(opt.Schema.Clone())
	if opt.ID != "" && (s.ID == "" || !value.IsNumber(opt.ID)) {
		s.ID = table.FoldName(opt.ID)
	}
	s.Weight = cmp.Or(s.Weight, table.FoldName(opt.Weight))
	if s.Task = ""; opt.regression() {
		s.Task = Regression
	}
	s.MultiLabel = s.MultiLabel || opt.MultiLabel
	s.ExactLabels = s.ExactLabels || opt.ExactLabels && s.Task != Regression
	s.LabelSeparator = cmp.Or(opt.LabelSeparator, s.LabelSeparator)
	return s
}

// bind finds the schema's columns in this input.
func (s *source) bind(schema *Schema) (*binding, error) {
	b := &binding{file: s.Name, opt: s.Opt, schema: schema, names: s.Names}
	if len(s.Headings) > s.Opt.Limits.Columns {
		return nil, s.Opt.Limits.TooManyColumns()
	}
	locate := s.locator(schema)
	fields, err := s.bindFields(schema, locate)
	if err != nil {
		return nil, err
	}
	b.fields = fields
	b.Reader = cell.NewReader(schema, s.Names, fields)
	b.Missing = append(b.Missing, s.Opt.Missing...)
	b.DateOrder = cmp.Or(s.Opt.DateOrder, b.DateOrder)
	b.DecimalComma = s.DecimalComma
	b.DecimalFixed = s.Opt.Decimal != ""
	for _, spelling := range schema.Reading.Spellings {
		if spelling.Column == schema.Label {
			b.labelSpelling = spelling
		}
	}
	b.KeepSpace = s.Opt.Format == "lines"
	if b.id, err = s.bindRole(optname.ID, s.Opt.ID, schema.ID, locate, table.RoleTag, table.RoleName); err != nil {
		return nil, err
	}
	if b.weight, err = s.bindRole(optname.Weight, s.Opt.Weight, schema.Weight, locate, table.RoleWeight); err != nil {
		return nil, err
	}
	if schema.Weight == "" && b.weight >= 0 && slices.Contains(s.Opt.Ignore, s.Names[b.weight]) {
		b.weight = -1
	}
	if s.Label != "" {
		b.label, err = b.givenLabel(s.Label, s.Log)
		return b, err
	}
	if b.labels, err = s.bindLabels(schema, locate, fields); err != nil {
		return nil, err
	}
	if len(b.labels) > 1 {
		if schema.Task == Regression {
			return nil, option.Errorf("%s takes one label column, not %s", optname.Task.Is("regression"), table.QuoteList(s.Pick(b.labels)))
		}
		for _, i := range b.labels {
			b.labelNames = append(b.labelNames, b.spelt(s.Names[i], s.Log))
		}
	}
	b.typed = len(b.labels) == 1 && s.Headings[b.labels[0]].Names
	return b, nil
}

// locator returns the function that finds a column of the schema here, or -1.
// Where the schema comes from a table with no header, that goes by position.
func (s *source) locator(schema *Schema) func(name string) int {
	// A table may name its columns column_2 and so on, as the schema does.
	named := !s.Unnamed && !slices.ContainsFunc(schema.Columns, func(c Column) bool {
		i := s.ByName(c.Name)
		return i < 0 || s.Headings[i].Name == ""
	})
	if schema.Width == 0 || s.Builtin || named {
		return s.ByName
	}
	position := func(name string) int {
		n, err := strconv.Atoi(name[min(len(name), len("column_")):])
		if err != nil || n < 1 || n > schema.Width {
			return -1
		}
		return n - 1
	}
	label, width := position(schema.Label), len(s.Names)-s.Added
	return func(name string) int {
		switch i := position(name); {
		case i < 0 && s.ByName(name) >= width:
			return s.ByName(name)
		case width == schema.Width:
			return i
		case width != schema.Width-1 || label < 0 || i == label:
			return -1
		case i > label:
			return i - 1
		default:
			return i
		}
	}
}

func (s *source) bindFields(schema *Schema, locate func(string) int) ([]int, error) {
	fields := make([]int, len(schema.Columns))
	var absent []string
	for i, c := range schema.Columns {
		if fields[i] = locate(c.Name); fields[i] < 0 || s.Builtin && !compatible(c.Kind, s.Headings[fields[i]].Kind) {
			absent = append(absent, c.Name)
		}
	}
	if len(absent) == 0 {
		return fields, s.checkFlags(schema)
	}
	if len(fields) == 1 {
		if i, err := s.standIn(schema); err != nil || i >= 0 {
			return []int{i}, err
		}
	}
	switch {
	case s.Builtin:
		return nil, option.Errorf("this reads as %s, but the settings need %s; if it is a table, check its header or set %s",
			s.Format, describeColumns(schema), optname.Format)
	case schema.Width > 0:
		return nil, fmt.Errorf("the table has %d columns, but the settings come from one of %d with no header", len(s.Names), schema.Width)
	case s.Unnamed:
		return nil, fmt.Errorf("the table has no header, but the settings need %s; add one that names them", describeColumns(schema))
	case len(fields) == 1 && schema.Columns[0].Kind == Text:
		return nil, option.Errorf("no column %s among %s; name the one that stands for it with %s",
			table.QuoteList(absent), table.QuoteList(s.Names), optname.Text)
	}
	return nil, fmt.Errorf("no column %s among %s; the settings need every column that they were made with", table.QuoteList(absent), table.QuoteList(s.Names))
}

func describeColumns(schema *Schema) string {
	if c := schema.Columns; len(c) == 1 {
		return fmt.Sprintf("the %s column %s", c[0].Kind, table.Excerpt(c[0].Name))
	}
	var names []string
	for _, c := range schema.Columns {
		names = append(names, c.Name)
	}
	return "the columns " + table.QuoteList(names)
}

// compatible reports whether a column that has kind have can be read as want.
func compatible(want, have table.Kind) bool {
	return have == "" || (want == table.Sparse) == (have == table.Sparse)
}

// standIn returns the column that takes the place of a schema's only one, or
// -1. Without a flag, that needs one of the two inputs to have no names.
func (s *source) standIn(schema *Schema) (int, error) {
	want := schema.Columns[0].Kind
	for _, flag := range s.Opt.KindFlags() {
		if flag.Kind == want && len(*flag.Specs) == 1 && !s.Builtin {
			return s.FindOne(flag.Name, (*flag.Specs)[0])
		}
	}
	if !s.Builtin && !s.Unnamed && schema.Width == 0 && want != table.Sparse {
		return -1, nil
	}
	if !s.Builtin {
		if err := s.profile(); err != nil {
			return -1, err
		}
	}
	var found []int
	for i, h := range s.Headings {
		kind := h.Kind
		if !s.Builtin {
			kind, _ = s.sample.GuessKind(i)
		}
		if h.Role == table.RoleNone && (kind == want || len(s.Names) == 1 && compatible(want, kind) || kind == table.Text && want == table.Sequence || kind == table.Sequence && want == table.Text) {
			found = append(found, i)
		}
	}
	if len(found) != 1 {
		return -1, nil
	}
	return found[0], nil
}

// checkFlags refuses a flag that asks for something other than the imposed schema.
func (s *source) checkFlags(schema *Schema) error {
	if s.imposed == nil {
		return nil
	}
	kinds := map[string]table.Kind{}
	for _, c := range schema.Columns {
		kinds[c.Name] = c.Kind
	}
	for _, flag := range s.Opt.KindFlags() {
		for _, spec := range *flag.Specs {
			if i := s.ByName(spec); i >= 0 && !s.Builtin && cmp.Or(kinds[s.Names[i]], table.Ignored) != flag.Kind {
				was := "leave that column out"
				if kind := kinds[s.Names[i]]; kind != "" {
					was = "read that column as " + string(kind)
				}
				return option.Errorf("%s %s: the settings %s; drop the %s, or make new settings with it", flag.Name, table.Excerpt(spec), was, s.Opt.Noun())
			}
		}
	}
	return nil
}

// bindRole finds the id or the weight. A name that the user gave comes first,
// and a position last, since it may have been meant for another input.
func (s *source) bindRole(flag option.Name, spec, name string, locate func(string) int, own ...table.Role) (int, error) {
	if i := s.ByName(spec); i >= 0 {
		return i, nil
	}
	if i := locate(name); i >= 0 {
		return i, nil
	}
	for _, r := range own {
		if i := s.WithRole(r); i >= 0 {
			return i, nil
		}
	}
	i, err := s.FindOne(flag, spec)
	if err != nil && s.imposed != nil && (flag == optname.ID && s.imposed.ID == "" || flag == optname.Weight && s.imposed.Weight == "") {
		return -1, err
	}
	if i < 0 && name != "" && !s.Opt.Unlabelled {
		role := strings.TrimLeft(flag.Flag, "-")
		s.Warn(s.Line, flag.Flag, "there is no column %s, so these rows have no %s", table.Excerpt(name), role)
	}
	return i, nil
}

func (s *source) bindLabels(schema *Schema, locate func(string) int, fields []int) ([]int, error) {
	if i := s.ByName(s.Opt.Label); i >= 0 {
		return []int{i}, nil
	}
	var labels []int
	names := schema.LabelColumns
	if names == nil {
		names = []string{schema.Label}
	}
	for _, name := range names {
		labels = append(labels, locate(name))
	}
	if !slices.Contains(labels, -1) {
		return labels, nil
	}
	if i := s.WithRole(table.RoleLabel); i >= 0 {
		return []int{i}, nil
	}
	if s.Opt.Label != "" && !s.Builtin {
		labels, err := s.Find(optname.Label, s.Opt.Label)
		if err == nil && !slices.Contains(fields, labels[0]) || err != nil && !s.Opt.Unlabelled {
			return labels, err
		}
	}
	if s.Schema == nil || s.Opt.Unlabelled && !s.Unnamed {
		return nil, nil
	}
	if !s.Builtin && !s.Unnamed && schema.Label != table.LabelColumn && schema.Label != "" && schema.Width == 0 && s.ByName(table.LabelColumn) < 0 {
		return nil, option.Errorf("no label column %s among %s; name one with %s", table.Excerpt(schema.Label), table.QuoteList(s.Names), optname.Label)
	}
	if err := s.profile(); err != nil {
		return nil, err
	}
	return s.sample.GuessLabel(func(i int) bool { return !slices.Contains(fields, i) })
}

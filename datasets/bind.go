package datasets

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
)

// imposedSchema returns opt.Schema with what the options may add to it.
func imposedSchema(opt *Options) *Schema {
	s := opt.Schema.clone()
	if opt.ID != "" && (s.ID == "" || !isNumber(opt.ID)) {
		s.ID = foldName(opt.ID)
	}
	s.Weight = cmp.Or(s.Weight, foldName(opt.Weight))
	s.MultiLabel = s.MultiLabel || opt.MultiLabel
	s.LabelSeparator = cmp.Or(opt.LabelSeparator, s.LabelSeparator)
	return s
}

// bind finds the schema's columns in this input.
func (s *source) bind(schema *Schema) (*binding, error) {
	b := &binding{
		file: s.name, opt: s.opt, schema: schema, names: s.names, label: s.label, decimalComma: s.decimalComma,
		missing: slices.Concat(schema.Missing, s.opt.Missing),
	}
	if len(s.headings) > s.opt.Limits.Columns {
		return nil, s.opt.Limits.tooManyColumns()
	}
	locate := s.locator(schema)
	fields, err := s.bindFields(schema, locate)
	if err != nil {
		return nil, err
	}
	b.linkFields(fields)
	if b.id, err = s.bindRole("--id", s.opt.ID, schema.ID, locate, roleTag, roleName); err != nil {
		return nil, err
	}
	if b.weight, err = s.bindRole("--weight", s.opt.Weight, schema.Weight, locate, roleWeight); err != nil {
		return nil, err
	}
	if schema.Weight == "" && b.weight >= 0 && slices.Contains(s.opt.Ignore, s.names[b.weight]) {
		b.weight = -1
	}
	if s.label != "" {
		return b, nil
	}
	if b.labels, err = s.bindLabels(schema, locate, fields); err != nil {
		return nil, err
	}
	if len(b.labels) > 1 {
		for _, i := range b.labels {
			b.labelNames = append(b.labelNames, CanonicalLabel(s.names[i]))
		}
	}
	return b, nil
}

// locator returns the function that finds a column of the schema here, or -1.
// Where the schema comes from a table with no header, that goes by position.
func (s *source) locator(schema *Schema) func(name string) int {
	if schema.Width == 0 || s.builtin {
		return s.byName
	}
	position := func(name string) int {
		n, err := strconv.Atoi(name[min(len(name), len("column_")):])
		if err != nil || n < 1 || n > schema.Width {
			return -1
		}
		return n - 1
	}
	label := position(schema.Label)
	return func(name string) int {
		switch i := position(name); {
		case len(s.names) == schema.Width:
			return i
		case len(s.names) != schema.Width-1 || label < 0 || i == label:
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
		if fields[i] = locate(c.Name); fields[i] < 0 || s.builtin && !compatible(c.Kind, s.headings[fields[i]].kind) {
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
	case s.builtin:
		return nil, fmt.Errorf("this reads as %s, but the settings need %s; if it is a table, check its header or set --format", s.format, describeColumns(schema))
	case schema.Width > 0:
		return nil, fmt.Errorf("the table has %d columns, but the settings come from one of %d with no header", len(s.names), schema.Width)
	case s.unnamed:
		return nil, fmt.Errorf("the table has no header, but the settings need %s; add one that names them", describeColumns(schema))
	case len(fields) == 1 && schema.Columns[0].Kind == Text:
		return nil, fmt.Errorf("no column %s among %s; name the one that stands for it with --text", quoteList(absent), quoteList(s.names))
	}
	return nil, fmt.Errorf("no column %s among %s; the settings need every column that they were made with", quoteList(absent), quoteList(s.names))
}

func describeColumns(schema *Schema) string {
	if c := schema.Columns; len(c) == 1 {
		return fmt.Sprintf("the %s column %s", c[0].Kind, excerpt(c[0].Name))
	}
	var names []string
	for _, c := range schema.Columns {
		names = append(names, c.Name)
	}
	return "the columns " + quoteList(names)
}

// compatible reports whether a column that has kind have can be read as want.
func compatible(want, have Kind) bool {
	return have == "" || (want == Sparse) == (have == Sparse)
}

// standIn returns the column that takes the place of a schema's only one, or
// -1. Without a flag, that needs one of the two inputs to have no names.
func (s *source) standIn(schema *Schema) (int, error) {
	want := schema.Columns[0].Kind
	for _, flag := range s.opt.kindFlags() {
		if flag.kind == want && len(flag.specs) == 1 && !s.builtin {
			return s.findOne(flag.String(), flag.specs[0])
		}
	}
	if !s.builtin && !s.unnamed && schema.Width == 0 && want != Sparse {
		return -1, nil
	}
	if !s.builtin {
		if err := s.profile(); err != nil {
			return -1, err
		}
	}
	var found []int
	for i, h := range s.headings {
		kind := h.kind
		if !s.builtin {
			kind, _ = s.guessKind(i)
		}
		if h.role == roleNone && (kind == want || len(s.names) == 1 && compatible(want, kind) || kind == Text && want == Sequence || kind == Sequence && want == Text) {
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
	if s.opt.Schema == nil {
		return nil
	}
	kinds := map[string]Kind{}
	for _, c := range schema.Columns {
		kinds[c.Name] = c.Kind
	}
	for _, flag := range s.opt.kindFlags() {
		for _, spec := range flag.specs {
			if i := s.byName(spec); i >= 0 && !s.builtin && cmp.Or(kinds[s.names[i]], ignored) != flag.kind {
				was := "leave that column out"
				if kind := kinds[s.names[i]]; kind != "" {
					was = "read that column as " + string(kind)
				}
				return fmt.Errorf("%s %s: the settings %s; drop the flag, or make new settings with it", flag, excerpt(spec), was)
			}
		}
	}
	return nil
}

// bindRole finds the id or the weight. A name that the user gave comes first,
// and a position last, since it may have been meant for another input.
func (s *source) bindRole(flag, spec, name string, locate func(string) int, own ...role) (int, error) {
	if i := s.byName(spec); i >= 0 {
		return i, nil
	}
	if i := locate(name); i >= 0 {
		return i, nil
	}
	for _, r := range own {
		if i := s.withRole(r); i >= 0 {
			return i, nil
		}
	}
	i, err := s.findOne(flag, spec)
	if err != nil && s.opt.Schema != nil && (flag == "--id" && s.opt.Schema.ID == "" || flag == "--weight" && s.opt.Schema.Weight == "") {
		return -1, err
	}
	if i < 0 && name != "" && !s.opt.Unlabelled {
		s.warn(s.line, flag, "there is no column %s, so these rows have no %s", excerpt(name), flag[2:])
	}
	return i, nil
}

func (s *source) bindLabels(schema *Schema, locate func(string) int, fields []int) ([]int, error) {
	if i := s.byName(s.opt.Label); i >= 0 {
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
	if i := s.withRole(roleLabel); i >= 0 {
		return []int{i}, nil
	}
	if s.opt.Label != "" && !s.builtin {
		labels, err := s.find("--label", s.opt.Label)
		if err == nil && !slices.Contains(fields, labels[0]) || err != nil && !s.opt.Unlabelled {
			return labels, err
		}
	}
	if s.schema == nil || s.opt.Unlabelled && !s.unnamed {
		return nil, nil
	}
	if !s.builtin && !s.unnamed && schema.Label != labelColumn && schema.Label != "" && schema.Width == 0 && s.byName(labelColumn) < 0 {
		return nil, fmt.Errorf("no label column %s among %s; name one with --label", excerpt(schema.Label), quoteList(s.names))
	}
	if err := s.profile(); err != nil {
		return nil, err
	}
	return s.guessLabel(func(i int) bool { return !slices.Contains(fields, i) })
}

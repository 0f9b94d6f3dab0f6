// Package arff reads Weka's ARFF files, dense and sparse.
package arff

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
)

// wideARFF is the number of attributes above which those that are mostly zero
// are read as one sparse vector: a key for each zero would drown the rest.
const wideARFF = 64

type attribute struct {
	table.Heading
	values map[string]bool // of a nominal attribute
	zero   []byte          // what a sparse row means by leaving it out
	column int             // its cell, or -1 if it goes into the sparse vector
	last   bool            // it ends a dense row
	key    []byte          // its name there
}

// foldable reports whether the values are numbers, with zero for absent.
func (a *attribute) foldable() bool {
	return a.Kind == table.Number || len(a.values) == 2 && string(a.zero) == "0" && a.values["1"]
}

// Matches reports whether lines start an ARFF header.
func Matches(_ *table.Input, lines [][]byte) bool {
	for _, line := range lines {
		if line = textfile.TrimLeft(line); line[0] != '%' {
			word, _ := textfile.CutWord(line)
			return bytes.EqualFold(word, []byte("@relation")) || bytes.EqualFold(word, []byte("@attribute"))
		}
	}
	return len(lines) >= 20 // nothing but comments so far
}

// Open reads the header.
func Open(s *textfile.Stream, _ []byte) (table.Table, error) {
	shape := table.Layout{Format: "ARFF"}
	p := new(arffParser)
	if err := p.readHeader(s, &shape); err != nil {
		return nil, err
	}
	head, err := s.Head(textfile.HeadBytes, textfile.CutLines)
	if err != nil {
		return nil, err
	}
	kept := map[int]bool{}
	labels := p.conventionalLabels(s.In.Opt.Regression)
	fold := p.shouldFold(s.In, head)
	if fold {
		shape.Excluded = p.keepNamed(s.In, kept)
		if s.In.Opt.Label == "" && s.In.Schema == nil && s.In.Label == "" {
			for _, i := range labels {
				kept[i] = true
			}
		}
	}
	for i := range p.attributes {
		a := &p.attributes[i]
		if a.column = len(shape.Headings); fold && a.foldable() && !kept[i] {
			a.column, a.key = -1, []byte(a.Name)
			continue
		}
		if slices.Contains(labels, i) {
			shape.Labels = append(shape.Labels, a.column)
		}
		shape.Headings, p.zeros = append(shape.Headings, a.Heading), append(p.zeros, table.TextCell(a.zero))
	}
	if p.vector = -1; fold {
		s.In.Note("%d attributes are read as one sparse vector, %q", len(p.attributes)-len(shape.Headings), table.FeaturesColumn)
		p.vector = len(shape.Headings)
		shape.Headings = append(shape.Headings, table.Heading{Name: table.FeaturesColumn, Kind: table.Sparse})
	}
	shape.Headings = append(shape.Headings, table.Heading{Name: "instance_weight", Role: table.RoleWeight})
	return textfile.LineTable(s, shape, p.parse), nil
}

// readHeader consumes the lines up to @data.
func (p *arffParser) readHeader(s *textfile.Stream, shape *table.Layout) error {
	for {
		number := s.Line
		raw, err := s.ReadLine()
		if err != nil {
			return err
		}
		if len(raw) == 0 {
			return errors.New("the ARFF header has no @data line")
		}
		line := bytes.TrimSpace(decode.Repair(raw))
		if len(line) == 0 || line[0] == '%' {
			continue
		}
		shape.Preamble = append(append(shape.Preamble, line...), '\n')
		switch word, rest := textfile.CutWord(line); keyword(word) {
		case "@relation":
			p.relation = string(rest)
		case "@attribute":
			err = p.addAttribute(rest, s.In.Opt.Limits)
		case "@data":
			if shape.Line = number; len(p.attributes) > 0 {
				p.attributes[len(p.attributes)-1].last = true
				return nil
			}
			err = errors.New("no @attribute comes before @data")
		default:
			err = fmt.Errorf("%s is not @relation, @attribute or @data", table.Excerpt(word))
		}
		if err == nil && len(shape.Preamble) > max(s.In.Opt.Limits.RowBytes, textfile.HeadBytes) {
			err = s.In.Opt.Limits.RowTooLong()
		}
		if err != nil {
			return table.At(s.In.Name, number, err)
		}
	}
}

// keyword returns a word of the header in lower case, without a comment that touches it.
func keyword(word []byte) string {
	word, _, _ = bytes.Cut(word, []byte{'%'})
	return strings.ToLower(string(word))
}

func (p *arffParser) addAttribute(line []byte, limits table.Limits) error {
	if len(p.attributes) == limits.Columns {
		return limits.TooManyColumns()
	}
	var c table.Chunk
	name, rest, _, err := arffToken(&c, textfile.TrimLeft(line), " \t{")
	if err != nil {
		return err
	}
	a := attribute{Heading: table.Heading{Name: string(name)}}
	switch typ, _ := textfile.CutWord(rest); keyword(typ) {
	case "numeric", "real", "integer":
		a.Kind, a.zero = table.Number, []byte("0")
	case "string":
		a.Names = true
	case "date":
	default:
		if len(typ) == 0 || typ[0] != '{' {
			return fmt.Errorf("attribute %s has the type %s; want numeric, string, date or {a,b,...}", table.Excerpt(name), table.Excerpt(typ))
		}
		if err := a.setValues(&c, textfile.TrimLeft(rest)[1:]); err != nil {
			return err
		}
	}
	p.attributes = append(p.attributes, a)
	return nil
}

func (a *attribute) setValues(c *table.Chunk, list []byte) error {
	a.Kind, a.Names, a.values = table.Category, true, map[string]bool{}
	for stops := arffStops(list) + "}"; ; {
		if list = skipSeparators(list); len(list) == 0 {
			return fmt.Errorf(`the values of attribute %s have no closing "}"`, table.Excerpt(a.Name))
		}
		if list[0] == '}' {
			return nil
		}
		v, rest, _, err := arffToken(c, list, stops)
		if err != nil {
			return err
		}
		if len(a.values) == 0 {
			a.zero = v
		}
		a.values[string(v)], a.Values, list = true, append(a.Values, string(v)), rest
	}
}

// conventionalLabels returns the attributes that Weka and MEKA take for
// labels: the first or last n if the relation says "-C n", or else "class",
// or else the last.
func (p *arffParser) conventionalLabels(regression bool) []int {
	kind := table.Category
	if regression {
		kind = table.Number
	}
	n, count := len(p.attributes), -1
	if m := regexp.MustCompile(`: *(?:.* )?-C (-?\d+)`).FindStringSubmatch(p.relation); m != nil {
		if c, err := strconv.Atoi(m[1]); err == nil && c != 0 && -n < c && c < n {
			count = c
		}
	} else if i := slices.IndexFunc(p.attributes, func(a attribute) bool {
		name := strings.Trim(table.FoldName(a.Name), "@")
		return table.LabelNames[name] && a.Kind == kind
	}); i >= 0 {
		return []int{i}
	} else if p.attributes[n-1].Kind != kind {
		return nil
	}
	var labels []int
	for i := range n {
		if i < count || i >= n+count {
			labels = append(labels, i)
		}
	}
	return labels
}

func (p *arffParser) shouldFold(in *table.Input, head []byte) bool {
	if in.Schema != nil {
		return slices.ContainsFunc(in.Schema.Columns, func(c table.Column) bool {
			return c.Kind == table.Sparse && strings.HasPrefix(c.Name, table.FeaturesColumn)
		})
	}
	foldable := 0
	for i := range p.attributes {
		if p.attributes[i].foldable() {
			foldable++
		}
	}
	sparse := slices.ContainsFunc(textfile.SomeLines(head), func(line []byte) bool { return textfile.TrimLeft(line)[0] == '{' })
	zeros := 2*bytes.Count(head, []byte(",0,0")) > bytes.Count(head, []byte{','})/2
	return foldable > wideARFF && (sparse || zeros)
}

// keepNamed marks the attributes that an option or the schema names, which
// must stay columns of their own, and returns those that are ignored. Since
// that moves columns, it turns positions in the input's options into names.
func (p *arffParser) keepNamed(in *table.Input, kept map[int]bool) (ignoredNames []string) {
	headings := make([]table.Heading, len(p.attributes))
	for i, a := range p.attributes {
		headings[i] = a.Heading
	}
	all := table.NewColumnSet(headings)
	rename := func(flag option.Name, spec string) string {
		found, err := all.Find(flag, spec)
		if spec == "" || err != nil { // the same error comes when the columns are chosen
			return spec
		}
		for _, i := range found {
			kept[i] = true
		}
		if flag == optname.Ignore {
			ignoredNames = append(ignoredNames, all.Pick(found)...)
		}
		if strings.Trim(spec, "0123456789,") == "" {
			return strings.Join(all.Pick(found), ",")
		}
		return spec
	}
	o := *in.Opt
	in.Opt = &o
	o.Label, o.ID, o.Weight = rename(optname.Label, o.Label), rename(optname.ID, o.ID), rename(optname.Weight, o.Weight)
	for _, flag := range o.KindFlags() {
		specs := slices.Clone(*flag.Specs)
		for i, spec := range specs {
			specs[i] = rename(flag.Name, spec)
		}
		*flag.Specs = specs
	}
	if in.Schema != nil {
		others := *in.Schema // an attribute may share the sparse column's name
		others.Columns = slices.DeleteFunc(slices.Clone(others.Columns), func(c table.Column) bool { return c.Kind == table.Sparse })
		for _, name := range others.Names() {
			kept[all.ByName(name)] = true
		}
	}
	return ignoredNames
}

package datasets

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/internal/format/decode"
)

// wideARFF is the number of attributes above which those that are mostly zero
// are read as one sparse vector: a key for each zero would drown the rest.
const wideARFF = 64

type attribute struct {
	heading
	values map[string]bool // of a nominal attribute
	zero   []byte          // what a sparse row means by leaving it out
	column int             // its cell, or -1 if it goes into the sparse vector
	key    []byte          // its name there
}

// foldable reports whether the values are numbers, with zero for absent.
func (a *attribute) foldable() bool {
	return a.kind == Number || len(a.values) == 2 && string(a.zero) == "0" && a.values["1"]
}

func isARFF(_ *input, lines [][]byte) bool {
	for _, line := range lines {
		if line = trimLeft(line); line[0] != '%' {
			word, _ := cutWord(line)
			return bytes.EqualFold(word, []byte("@relation")) || bytes.EqualFold(word, []byte("@attribute"))
		}
	}
	return len(lines) >= 20 // nothing but comments so far
}

func openARFF(s *stream, _ []byte) (table, error) {
	shape := layout{format: "ARFF"}
	p := new(arffParser)
	if err := p.readHeader(s, &shape); err != nil {
		return nil, err
	}
	head, err := s.head(headBytes, cutLines)
	if err != nil {
		return nil, err
	}
	kept := map[int]bool{}
	labels := p.conventionalLabels()
	fold := p.shouldFold(s.in, head)
	if fold {
		shape.excluded = p.keepNamed(s.in, kept)
		if s.in.opt.Label == "" && s.in.schema == nil && s.in.label == "" {
			for _, i := range labels {
				kept[i] = true
			}
		}
	}
	for i := range p.attributes {
		a := &p.attributes[i]
		if a.column = len(shape.headings); fold && a.foldable() && !kept[i] {
			a.column, a.key = -1, []byte(a.name)
			continue
		}
		if slices.Contains(labels, i) {
			shape.labels = append(shape.labels, a.column)
		}
		shape.headings, p.zeros = append(shape.headings, a.heading), append(p.zeros, textCell(a.zero))
	}
	if p.vector = -1; fold {
		s.in.note("%d attributes are read as one sparse vector, %q", len(p.attributes)-len(shape.headings), featuresColumn)
		p.vector = len(shape.headings)
		shape.headings = append(shape.headings, heading{name: featuresColumn, kind: Sparse})
	}
	shape.headings = append(shape.headings, heading{name: "instance_weight", role: roleWeight})
	return lineTable(s, shape, p.parse), nil
}

// readHeader consumes the lines up to @data.
func (p *arffParser) readHeader(s *stream, shape *layout) error {
	for {
		number := s.line
		raw, err := s.readLine()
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
		shape.preamble = append(append(shape.preamble, line...), '\n')
		switch word, rest := cutWord(line); strings.ToLower(string(word)) {
		case "@relation":
			p.relation = string(rest)
		case "@attribute":
			err = p.addAttribute(rest, s.in.opt.Limits)
		case "@data":
			if shape.line = number; len(p.attributes) > 0 {
				return nil
			}
			err = errors.New("no @attribute comes before @data")
		default:
			err = fmt.Errorf("%s is not @relation, @attribute or @data", excerpt(word))
		}
		if err == nil && len(shape.preamble) > max(s.in.opt.Limits.RowBytes, headBytes) {
			err = s.in.opt.Limits.rowTooLong()
		}
		if err != nil {
			return at(s.in.name, number, err)
		}
	}
}

func (p *arffParser) addAttribute(line []byte, limits Limits) error {
	if len(p.attributes) == limits.Columns {
		return limits.tooManyColumns()
	}
	var c Chunk
	name, rest, _, err := arffToken(&c, trimLeft(line), " \t{")
	if err != nil {
		return err
	}
	a := attribute{heading: heading{name: string(name)}}
	switch typ, _ := cutWord(rest); strings.ToLower(string(typ)) {
	case "numeric", "real", "integer":
		a.kind, a.zero = Number, []byte("0")
	case "string", "date":
	default:
		if len(typ) == 0 || typ[0] != '{' {
			return fmt.Errorf("attribute %s has the type %s; want numeric, string, date or {a,b,...}", excerpt(name), excerpt(typ))
		}
		if err := a.setValues(&c, trimLeft(rest)[1:]); err != nil {
			return err
		}
	}
	p.attributes = append(p.attributes, a)
	return nil
}

func (a *attribute) setValues(c *Chunk, list []byte) error {
	a.kind, a.values = Category, map[string]bool{}
	for stops := arffStops(list) + "}"; ; {
		if list = skipSeparators(list); len(list) == 0 {
			return fmt.Errorf(`the values of attribute %s have no closing "}"`, excerpt(a.name))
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
		a.values[string(v)], list = true, rest
	}
}

var mekaLabels = regexp.MustCompile(`: *(?:.* )?-C (-?\d+)`)

// conventionalLabels returns the attributes that Weka and MEKA take for
// labels: the first or last n if the relation says "-C n", or else "class",
// or else the last.
func (p *arffParser) conventionalLabels() []int {
	n, count := len(p.attributes), -1
	if m := mekaLabels.FindStringSubmatch(p.relation); m != nil {
		if c, err := strconv.Atoi(m[1]); err == nil && c != 0 && -n < c && c < n {
			count = c
		}
	} else if i := slices.IndexFunc(p.attributes, func(a attribute) bool {
		name := strings.Trim(foldName(a.name), "@")
		return labelNames[name] && a.kind == Category
	}); i >= 0 {
		return []int{i}
	} else if p.attributes[n-1].kind != Category {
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

func (p *arffParser) shouldFold(in *input, head []byte) bool {
	if in.schema != nil {
		return slices.ContainsFunc(in.schema.Columns, func(c Column) bool {
			return c.Kind == Sparse && strings.HasPrefix(c.Name, featuresColumn)
		})
	}
	foldable := 0
	for i := range p.attributes {
		if p.attributes[i].foldable() {
			foldable++
		}
	}
	sparse := slices.ContainsFunc(someLines(head), func(line []byte) bool { return trimLeft(line)[0] == '{' })
	zeros := 2*bytes.Count(head, []byte(",0,0")) > bytes.Count(head, []byte{','})/2
	return foldable > wideARFF && (sparse || zeros)
}

// keepNamed marks the attributes that an option or the schema names, which
// must stay columns of their own, and returns those that are ignored. Since
// that moves columns, it turns positions in the input's options into names.
func (p *arffParser) keepNamed(in *input, kept map[int]bool) (ignoredNames []string) {
	headings := make([]heading, len(p.attributes))
	for i, a := range p.attributes {
		headings[i] = a.heading
	}
	all := newColumnSet(headings)
	rename := func(flag, spec string) string {
		found, err := all.find(flag, spec)
		if spec == "" || err != nil { // the same error comes when the columns are chosen
			return spec
		}
		for _, i := range found {
			kept[i] = true
		}
		if flag == "--ignore" {
			ignoredNames = append(ignoredNames, all.pick(found)...)
		}
		if strings.Trim(spec, "0123456789,") == "" {
			return strings.Join(all.pick(found), ",")
		}
		return spec
	}
	o := *in.opt
	in.opt = &o
	o.Label, o.ID, o.Weight = rename("--label", o.Label), rename("--id", o.ID), rename("--weight", o.Weight)
	lists := []*[]string{&o.Text, &o.Category, &o.Number, &o.Sequence, &o.Ignore}
	for i, flag := range o.kindFlags() {
		*lists[i] = nil
		for _, spec := range flag.specs {
			*lists[i] = append(*lists[i], rename(flag.String(), spec))
		}
	}
	if in.schema != nil {
		others := *in.schema // an attribute may share the sparse column's name
		others.Columns = slices.DeleteFunc(slices.Clone(others.Columns), func(c Column) bool { return c.Kind == Sparse })
		for _, name := range others.names() {
			kept[all.byName(name)] = true
		}
	}
	return ignoredNames
}

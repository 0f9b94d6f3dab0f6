package datasets

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

func (b *binding) fillLabels(c *Chunk, cells []table.Cell) error {
	c.row.Labels, c.row.Negative, c.row.Unknown = c.row.Labels[:0], false, c.row.Unknown[:0]
	switch {
	case b.label != "":
		c.row.Labels = append(c.row.Labels, b.label)
	case b.labelNames != nil:
		return b.fillIndicators(c, cells)
	case len(b.labels) == 0:
	case b.schema.Task == Regression:
		label, err := b.quantity(c, &cells[b.labels[0]])
		if label != "" {
			c.row.Labels = append(c.row.Labels, label)
		}
		if !b.opt.Unlabelled { // rows to predict often hold a placeholder
			return err
		}
	case cells[b.labels[0]].Type == table.CellText && !b.schema.MultiLabel:
		text := value.Trim(cells[b.labels[0]].Text)
		if !b.schema.ExactLabels {
			text = b.WithPoint(text)
		}
		b.addLabel(c, text)
	default:
		b.addLabels(c, &cells[b.labels[0]])
	}
	if n := len(c.row.Labels); n > 1 && !b.schema.MultiLabel && !b.opt.Unlabelled {
		return option.Errorf("the row has %d labels, but the first training rows had one each; allow several with %s", n, optname.MultiLabel)
	}
	return nil
}

// givenLabel returns the label of LABEL=PATH.
func (b *binding) givenLabel(label string, log *table.Journal) (string, error) {
	if b.schema.Task == Regression {
		return b.quantity(new(Chunk), new(table.TextCell([]byte(label))))
	}
	return b.spelt(label, log), nil
}

// spelt returns the spelling by which a class is known.
func (b *binding) spelt(label string, log *table.Journal) string {
	if b.schema.ExactLabels {
		return strings.TrimSpace(label)
	}
	canonical := CanonicalLabel(label)
	if _, number := value.Float([]byte(label)); number && !b.opt.Unlabelled {
		log.AddSpelling(canonical, label)
	}
	return canonical
}

// Training adds up weights, and the squares of labels. These bounds keep the sums finite, and
// catch the largest float64 where a file holds it as a mark for no value.
const largestWeight, largestLabel = 1e305, 1e150

// quantity returns the label of a regression in its shortest exact spelling, or
// nothing if it is missing. Such labels hardly repeat, so they are not interned.
func (b *binding) quantity(c *Chunk, from *table.Cell) (string, error) {
	cell, single := *from, true
	if from.Type == table.CellList { // as LIBSVM and its relatives give labels
		start := len(c.scratch.Values)
		for i := range from.Entries {
			if i > 0 {
				c.scratch.Values = append(c.scratch.Values, ',')
			}
			c.scratch.Values = from.Entries[i].AppendName(c.scratch.Values)
			single = single && from.Entries[i].Name != nil && (i == 0 || b.opt.Decimal == ",")
		}
		cell = table.TextCell(c.scratch.Values[start:])
	}
	x, ok := b.SpeltNumber(&cell, &b.labelSpelling)
	if ok && single && b.opt.ForTraining && math.Abs(x) > largestLabel {
		return "", option.Errorf("the label %g is too large to add up, and the limit is %g; if it means no value add it with %s, or else scale the labels down",
			x, largestLabel, optname.Missing)
	}
	if ok && single && !math.IsNaN(x) {
		c.quantities.Add(x, c.row.File, c.row.Line)
		var buf [32]byte
		return string(value.AppendFloat(buf[:0], x)), nil
	}
	text := value.Trim(c.scratch.Spell(&cell))
	if ok && single && (!value.Infinite(text) || b.Marked(text)) {
		return "", nil
	}
	return "", option.Errorf("the label %s is not a finite number; if it means no value add it with %s, or learn classes with %s",
		table.Excerpt(text), optname.Missing, optname.Task.Is("classification"))
}

func (b *binding) addLabels(c *Chunk, from *table.Cell) {
	if from.Type == table.CellList {
		for i := range from.Entries {
			if e := &from.Entries[i]; e.Name != nil {
				b.addLabel(c, e.Name)
			} else if e.Value != 0 {
				start := len(c.scratch.Values)
				c.scratch.Values = e.AppendName(c.scratch.Values)
				b.addLabel(c, c.scratch.Values[start:])
			}
		}
		// A list of missing values says nothing, but one of zeros does.
		c.row.Negative = b.schema.MultiLabel && len(c.row.Labels) == 0 && (len(from.Entries) == 0 || from.Entries[0].Name == nil)
		return
	}
	text := value.Trim(c.scratch.Spell(from))
	listed := len(text) >= 2 && text[0] == '[' && text[len(text)-1] == ']'
	if listed {
		text = value.Trim(text[1 : len(text)-1])
		c.row.Negative = b.schema.MultiLabel && len(text) == 0
	}
	for len(text) > 0 {
		var label []byte
		label, text = b.cutLabel(value.Trim(text), listed)
		b.addLabel(c, value.Trim(label))
	}
}

// cutLabel splits off the first label of a cell, or of the inside of a list
// as Python or NumPy prints it.
func (b *binding) cutLabel(text []byte, listed bool) (label, rest []byte) {
	separators := ",;|"
	if listed {
		if separators = ", "; len(text) > 0 && (text[0] == '\'' || text[0] == '"') {
			label, rest, _ = bytes.Cut(text[1:], text[:1])
			return label, rest
		}
	} else if b.schema.LabelSeparator != "" {
		label, rest, _ = bytes.Cut(text, []byte(b.schema.LabelSeparator))
		return label, rest
	}
	if i := bytes.IndexAny(text, separators); i >= 0 {
		return text[:i], text[i+1:]
	}
	return text, nil
}

func (b *binding) addLabel(c *Chunk, text []byte) {
	if b.Marked(text) {
		return
	}
	if label := b.intern(c, text); label != "" && (len(c.row.Labels) == 0 || !c.hasLabel(label)) {
		c.row.Labels = append(c.row.Labels, label)
	}
}

// hasLabel reports whether the row has a label already. It keeps a set once
// the labels are too many to search.
func (c *Chunk) hasLabel(label string) bool {
	const few = 64
	labels := c.row.Labels
	if len(labels) < few {
		c.seen = nil
		return slices.Contains(labels, label)
	}
	if c.seen == nil {
		c.seen = map[string]bool{}
	}
	for _, l := range labels[len(c.seen):] {
		c.seen[l] = true
	}
	return c.seen[label]
}

func (b *binding) fillIndicators(c *Chunk, cells []table.Cell) error {
	for i, column := range b.labels {
		switch text := b.Category(&c.scratch, &cells[column]); string(text) {
		case "1", "true", "yes", "Yes", "YES":
			c.row.Labels = append(c.row.Labels, b.labelNames[i])
		case "":
			c.row.Unknown = append(c.row.Unknown, b.labelNames[i])
		case "0", "-1", "false", "no", "No", "NO":
		default:
			return b.inColumn(column, fmt.Errorf("%s does not say whether the row has this label; want 1 or 0", table.Excerpt(text)))
		}
	}
	if len(c.row.Unknown) == len(b.labels) {
		c.row.Unknown = c.row.Unknown[:0] // the row is unlabelled
	} else {
		c.row.Negative = len(c.row.Labels) == 0
	}
	return nil
}

// intern returns the canonical form of a label, allocating only for a new one.
// It is empty for a mark of no value, but "NA" may be a class.
func (b *binding) intern(c *Chunk, label []byte) string {
	if len(label) == 0 {
		return ""
	}
	recent := &c.recent[(int(label[0])+3*int(label[len(label)-1])+len(label))%len(c.recent)]
	if recent.spelling != string(label) {
		*recent = b.lookUp(c, label)
	}
	return recent.canonical
}

type interned struct{ spelling, canonical string }

func (b *binding) lookUp(c *Chunk, label []byte) interned {
	if s, ok := c.labels[string(label)]; ok {
		return s
	}
	const most = 1 << 16 // keeps memory flat if the labels are really ids
	if c.labels == nil || len(c.labels) >= most {
		c.labels = make(map[string]interned)
	}
	s := interned{string(label), b.spelt(string(label), c.raw.Log)}
	if verbatim := b.typed && b.schema.ExactLabels; s.canonical != "NA" && !verbatim && value.Missing([]byte(s.canonical)) {
		s.canonical = ""
	}
	c.labels[s.spelling] = s
	return s
}

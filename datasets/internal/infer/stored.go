package infer

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// written is the cells of a column that are text, and neither numbers nor missing.
type written struct {
	data []byte
	ends []int
	rows []int32
}

func (w *written) add(text []byte, row int) {
	w.data = append(w.data, text...)
	w.ends = append(w.ends, len(w.data))
	w.rows = append(w.rows, int32(row))
}

func (w *written) at(i int) []byte {
	if i == 0 {
		return w.data[:w.ends[0]]
	}
	return w.data[w.ends[i-1]:w.ends[i]]
}

// chooseSpellings applies raw.StoredCells to a choice that the frozen rules have
// made. It may give another kind to the guessed columns.
func (s *Sample) chooseSpellings(c *Choice, guessed []int) {
	if s.Builtin {
		return
	}
	for i, name := range s.Names {
		kind, spelling := c.Kinds[i], raw.Spelling{}
		if slices.Contains(c.Labels, i) && c.Regression {
			spelling = s.numberSpelling(i)
		} else if _, isGuessed := slices.BinarySearch(guessed, i); isGuessed {
			kind, spelling = s.betterKind(i, kind, c.LeftOut[i])
		}
		if kind != c.Kinds[i] {
			c.Kinds[i] = kind
			c.LeftOut[i] = ""
			s.revised[i] = true
			s.doubts = slices.DeleteFunc(s.doubts, func(d doubt) bool { return d.topic == "mixed "+name })
		}
		if spelling.Form == "" {
			spelling = s.spellingOf(i, kind)
		}
		if spelling.Form != "" {
			spelling.Column = name
			c.Spellings = append(c.Spellings, spelling)
		}
		s.doubtLeftOut(i, c.LeftOut[i])
	}
}

// betterKind returns the kind of a column that no option names, with its spelling
// if that is what tells the kind.
func (s *Sample) betterKind(i int, kind table.Kind, leftOut string) (table.Kind, raw.Spelling) {
	h, p := s.Headings[i], &s.profiles[i]
	code := idNames[s.Names[i]] || isCodeName(h.Name)
	switch {
	case h.Unit != "":
		return table.Number, raw.Spelling{}
	case p.n == 0 || p.lists > 0 || kind == table.Sequence || kind == table.Time && p.times.failed == 0:
		return kind, raw.Spelling{}
	case p.numeric() && p.strays() == 0:
		if kind != table.Number && leftOut != rowNumber && !code && p.padded == 0 && (p.measuresHuge() || p.roundsOften()) {
			return table.Number, raw.Spelling{}
		}
		return kind, raw.Spelling{}
	case p.isPeriod():
		return table.Time, raw.Spelling{}
	}
	if spelling := s.measureSpelling(i, kind == table.Number); spelling.Form != "" && (!code || kind == table.Number) {
		return table.Number, spelling
	}
	if spelling := s.writtenListSpelling(i); spelling.Form != "" && kind != table.Time && kind != table.Number {
		return table.Sparse, spelling
	}
	if leftOut == uniqueID && s.prefixTells(i) {
		return table.Text, raw.Spelling{}
	}
	return kind, raw.Spelling{}
}

// spellingOf returns the spelling of a column whose kind is settled. Ones and zeros
// get one only for a model: to features, a later True is an error that says so.
func (s *Sample) spellingOf(i int, kind table.Kind) raw.Spelling {
	p := &s.profiles[i]
	switch {
	case kind == table.Number && s.Opt.Survey && p.strings() == 0 && p.isBoolean():
		return raw.Spelling{Form: raw.Boolean}
	case kind == table.Number:
		return s.numberSpelling(i)
	case kind == table.Category && p.isBoolean():
		return raw.Spelling{Form: raw.Boolean}
	case kind == table.Time:
		if unit, _ := s.StampUnit(i); unit != "" && unit != value.ExcelDays && unit != value.Years {
			return raw.Spelling{Form: raw.Stamp, Unit: unit}
		}
	case kind == table.Sparse:
		return p.shapes.spelling(cell.Separators[0])
	}
	return raw.Spelling{}
}

// numberSpelling returns the spelling of a column that is read as numbers.
func (s *Sample) numberSpelling(i int) raw.Spelling {
	switch p := &s.profiles[i]; {
	case s.Headings[i].Unit != "":
		return raw.Spelling{Form: raw.Measure, Unit: s.Headings[i].Unit}
	case p.strings() > 0 && p.isBoolean():
		return raw.Spelling{Form: raw.Boolean}
	case p.strays() > 0:
		return s.measureSpelling(i, true)
	case s.Opt.Decimal == "" && !s.DecimalComma && p.pointsThousands():
		return raw.Spelling{Form: raw.Thousands}
	}
	return raw.Spelling{}
}

// cellReader returns a reader of single cells under raw.StoredCells.
func (s *Sample) cellReader() cell.Reader {
	r := cell.NewReader(&raw.Schema{Missing: s.Opt.Missing, Reading: raw.Reading{Rules: raw.StoredCells}}, nil, nil)
	r.DecimalComma = s.DecimalComma
	r.DecimalFixed = s.Opt.Decimal != ""
	return r
}

// isBoolean reports whether each value is true, false, 1 or 0.
func (p *profile) isBoolean() bool {
	for i := range p.written.ends {
		if !value.IsBoolean(p.written.at(i)) {
			return false
		}
	}
	return p.n > 0 && p.lists == 0 && p.padded == 0 && !slices.ContainsFunc(p.numbers, func(x float64) bool { return x != 0 && x != 1 })
}

func (p *profile) isPeriod() bool {
	periods := 0
	for i := range p.written.ends {
		if _, ok := value.Period(p.written.at(i)); ok {
			periods++
		}
	}
	return p.most(periods)
}

// StampUnit returns the unit of the numbers in a column of times, and whether some
// of them are then recent dates. The unit is empty if there are no numbers, or if
// they are in several units.
func (s *Sample) StampUnit(i int) (unit string, recent bool) {
	numbers := slices.DeleteFunc(slices.Clone(s.profiles[i].numbers), func(x float64) bool { return x == 0 }) // often no value
	if len(numbers) == 0 {
		return "", false
	}
	unit = value.StampUnit(slices.Min(numbers), slices.Max(numbers))
	agreeing := len(numbers)
	for _, x := range numbers {
		seconds, plausible := value.Stamp(x)
		if plausible && math.Abs(seconds-value.StampIn(x, unit)) >= 1 {
			agreeing--
		} else if plausible {
			recent = true
		}
	}
	if !nearlyAll(agreeing, len(numbers)) {
		return "", false
	}
	return unit, recent
}

// doubtLeftOut warns of a column that looks of no use, though the label follows it.
// A counter in the order of the file shows only that the file is sorted.
func (s *Sample) doubtLeftOut(i int, why string) {
	if why != rowNumber && why != uniqueID && why != rareTime {
		return
	}
	p, name, reader := &s.profiles[i], s.Names[i], optname.Text
	rows := p.rowsByText()
	if p.numeric() {
		rows = p.rowsByNumber()
		reader = optname.Number
	}
	if s.labelFollows(rows) && !inFileOrder(rows) {
		s.doubt("follows "+name, "column %s is left out as %s, though the label follows it; "+
			"if new rows will follow it too, read it with %s", table.Excerpt(name), why, reader.Is(name))
	}
}

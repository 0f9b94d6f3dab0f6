package report

import (
	"fmt"
	"html/template"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/internal/option"
)

// The most characters shown of a token, of a label and of a row.
const (
	tokenLength = 200
	nameLength  = 200
	rowLength   = 500
)

// formats are the functions of the template.
var formats = template.FuncMap{
	"name":      name,
	"token":     func(s string) string { return visible(s, tokenLength) },
	"percent":   percent,
	"fine":      fine,
	"amount":    amount,
	"thousands": cli.Thousands[int],
	"count":     cli.Count[int],
	"weight":    cli.Weight,
	"rows":      rowsOfWeight,
	"signed":    func(v float64) string { return minus(fmt.Sprintf("%+.2f", v)) },
	"fixed":     func(digits int, v float64) string { return strconv.FormatFloat(v, 'f', digits, 64) },
}

// regressionFormats replace some of formats, as effects are in the target's unit.
var regressionFormats = template.FuncMap{
	"signed": func(v float64) string { return minus(option.Signed(v)) },
}

// minus sets the sign of a negative number as in print.
func minus(number string) string {
	if rest, negative := strings.CutPrefix(number, "-"); negative {
		return "−" + rest
	}
	return number
}

// amount formats a number of any size to four digits, but keeps all of its whole part.
func amount(v float64) string { return minus(option.Quantity(v)) }

// name prepares a label or path from the data for display.
func name(s string) string { return visible(s, nameLength) }

// visible cuts s to a number of characters, and spells out those that a browser
// would hide or would let reorder the text around them.
func visible(s string, most int) string {
	if utf8.RuneCountInString(s) > most {
		s = fmt.Sprintf("%.*s…", most-1, s)
	}
	return cli.Escape(s)
}

// percent never rounds a share to all or to none.
func percent(share float64) string {
	switch {
	case share > 0.9995 && share < 1:
		return ">99.9%"
	case share > 0 && share < 0.0005:
		return "<0.1%"
	}
	return minus(fmt.Sprintf("%.1f%%", 100*share))
}

// fine is percent for shares that differ little.
func fine(share float64) string { return minus(fmt.Sprintf("%.2f%%", 100*share)) }

// some lists the first few names, and counts the rest.
func some(names []string, most int) string {
	var shown []string
	for _, s := range names[:min(len(names), most)] {
		shown = append(shown, cli.Clip(s))
	}
	list := strings.Join(shown, ", ")
	if len(names) > most {
		list += fmt.Sprintf(" and %s more", cli.Thousands(len(names)-most))
	}
	return list
}

// share returns part/whole, or 0 of nothing.
func share[T int | float64](part, whole T) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}

// rowsOfWeight says how many rows a sum of weights stands for.
func rowsOfWeight(weight float64) string {
	if weight == 1 {
		return "1 row"
	}
	return cli.Weight(weight) + " rows"
}

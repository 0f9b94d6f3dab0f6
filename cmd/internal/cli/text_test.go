package cli

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/step/value"

	"pgregory.net/rapid"
)

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		`naïve 好 "a\b"`:       `naïve 好 "a\b"`,
		"\x1b]0;title\a":      `\x1b]0;title\a`,
		"a\r\nb\tc":           `a\r\nb\tc`,
		"\u009b2J \u202eexe.": `\u009b2J \u202eexe.`,
		"\xff\x7f":            `\xff\x7f`,
	} {
		if got := Escape(text); got != want {
			t.Errorf("Escape(%q) = %s, want %s", text, got, want)
		}
	}
}

func TestCSVGuardsFormulas(t *testing.T) {
	for cell, want := range map[string]string{
		"-1": "-1", "+1.5": "+1.5", "-2e-3": "-2e-3", "-5%": "-5%", "+": "+", "--": "--", "a=b": "a=b",
		"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "-1+2": "'-1+2", "+cmd|x": "'+cmd|x", "-inf": "'-inf", "＝1": "'＝1",
		" =1": "' =1", "\t=1": "\"'\t=1\"", "a;=1": `"a;=1"`, "": `""`,
	} {
		if got := string(new(Output).AppendCSV(nil, cell)); got != want+"\n" {
			t.Errorf("%q is written %q, want %q", cell, got, want)
		}
	}
	if got := string((&Output{Terminal: true}).AppendCSV(nil, "\x1b[2J")); got != `\x1b[2J`+"\n" {
		t.Errorf("a terminal gets %q", got)
	}
}

func TestCSVReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cells := rapid.SliceOfN(rapid.StringOf(rapid.RuneFrom([]rune("a好 ,;\"\n\t"))), 1, 4).Draw(t, "cells")
		got, err := csv.NewReader(bytes.NewReader(new(Output).AppendCSV(nil, cells...))).Read()
		if err != nil || !slices.Equal(got, cells) {
			t.Fatalf("read %q, %v", got, err)
		}
	})
}

func TestJSONKeepsTextAndIsSafe(t *testing.T) {
	const text = "<=好\x1b\x7f\u009b\u202e>"
	data, err := value.AppendJSON(nil, text)
	var got string
	if err != nil || json.Unmarshal(data, &got) != nil || got != text || strings.ContainsFunc(string(data), value.SteersTerminal) {
		t.Errorf("wrote %q, %v", data, err)
	}
}

func TestSize(t *testing.T) {
	for text, want := range map[string]Size{
		"4096": 4096, "10b": 10, "512MB": 512 << 20, "512 MiB": 512 << 20, "1.5g": 3 << 29, "2K": 2048, "1TB": 1 << 40,
		"": 0, "MB": 0, "-1MB": 0, "0": 0, "NaN": 0, "1e30": 0, "1,5GB": 0, "5XB": 0,
	} {
		var got, again Size
		if err := got.Set(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q is %d, %v; want %d", text, got, err, want)
		}
		if want != 0 && (again.Set(want.String()) != nil || again != want) {
			t.Errorf("%d prints as %v", want, want)
		}
	}
}

func TestCount(t *testing.T) {
	got := []string{Count(1, "row"), Count(0, "class"), Count(int64(1002003), "row")}
	if want := []string{"1 row", "0 classes", "1,002,003 rows"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

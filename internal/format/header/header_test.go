package header

import (
	"errors"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

type leaf struct {
	A int `json:"a,omitempty"`
}

type tree struct {
	leaf
	List   [][]leaf        `json:"list"`
	ByName map[string]leaf `json:"by_name"`
	Maybe  *leaf           `json:"maybe"`
	Notes  leaf            `json:"notes" header:"informative"`
	Hidden int             `json:"-"`
}

func TestRoundTrip(t *testing.T) {
	other := struct{ B int }{2}
	text, err := Encode(Model, Newest, leaf{1}, other)
	if want := `{"B":2,"a":1,"format_version":3,"kind":"model"}`; err != nil || text != want {
		t.Fatalf("got %s (%v), want %s", text, err, want)
	}
	var got tree
	other.B = 0
	if err := Decode([]byte(text), Any, &got, &other); err != nil || got.A != 1 || other.B != 2 {
		t.Errorf("got %+v and %+v (%v)", got, other, err)
	}
	if err := Decode([]byte(text), Features, &got, &other); !errors.Is(err, ErrOtherKind) {
		t.Errorf("a model passes for features: %v", err)
	}
}

func TestUnknownKeysAreNamed(t *testing.T) {
	for members, want := range map[string]string{
		`1,"x":0,"y":0`:                    `unknown field "x", unknown field "y";`,
		`2,"list":[[{"x":0},{"x":0}]]`:     `: unknown field "list.x";`,
		`2,"by_name":{"any":{"x":0}}`:      `"by_name.x"`,
		`2,"maybe":{"a":1,"x":0}`:          `"maybe.x"`,
		`2,"Hidden":1`:                     `"Hidden"`,
		`2,"list":7`:                       "cannot unmarshal number",
		`4,"a":"of another type","grid":1`: `version 4 (unknown field "grid"), and this minfeat reads up to version 3`,
		`4`:                                "version 4, and",
		`0`:                                "lacks a valid",
	} {
		filetest.WantError(t, Decode([]byte(`{"kind":"model","format_version":`+members+"}"), Model, new(tree)), want)
	}
}

func TestInformativePartsMayGrow(t *testing.T) {
	var got tree
	if err := DecodeSettings([]byte(`{"notes":{"a":5,"x":{"y":1}}}`), &got); err != nil || got.Notes.A != 5 {
		t.Errorf("got %+v (%v)", got, err)
	}
}

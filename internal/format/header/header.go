// Package header writes and reads the JSON object that says what a feature
// file or a model holds.
//
// Two rules keep a program from misreading a file that a later one wrote. A
// file carries the lowest format version that has all it uses. And a key that
// the reader has no field for is refused by name, at any depth, because a
// setting that is ignored gives wrong answers. A part that only informs may
// gain keys freely: its field has the tag `header:"informative"`.
package header

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
)

// Newest is the highest format version that is read.
const Newest = 3

// Kind is what a file holds.
type Kind string

// The kinds of file. [Decode] also takes Any.
const (
	Features Kind = "features"
	Model    Kind = "model"
	Any      Kind = ""
)

// ErrOtherKind is wrapped by the error for a model given as a feature file,
// or the reverse.
var ErrOtherKind = errors.New("wrong kind of file")

// identity is the part of a header that every version shares.
type identity struct {
	Kind    Kind `json:"kind"`
	Version int  `json:"format_version"`
}

// Encode returns one flat JSON object: the kind, the version and the members
// of each part, in the order of their names.
func Encode(kind Kind, version int, parts ...any) (string, error) {
	all := map[string]json.RawMessage{}
	for _, part := range append(parts, identity{kind, version}) {
		text, err := json.Marshal(part)
		if err != nil {
			return "", err
		}
		var members map[string]json.RawMessage
		if err := json.Unmarshal(text, &members); err != nil {
			return "", err
		}
		for name, value := range members {
			if old, ok := all[name]; ok && !bytes.Equal(old, value) {
				return "", fmt.Errorf("the header has two values for %q", name)
			}
			all[name] = value
		}
	}
	text, err := json.Marshal(all)
	return string(text), err
}

// Decode checks a header's kind and version, and decodes it into parts, which
// are pointers to structs. Each key must have a field in one of them.
func Decode(text []byte, want Kind, parts ...any) error {
	var id identity
	switch err := json.Unmarshal(text, &id); {
	case err != nil:
		return fmt.Errorf("its header cannot be read: %w", err)
	case id.Version < 1 || id.Kind == Any && want != Any:
		return errors.New(`its header lacks a valid "kind" or "format_version"`)
	case id.Kind != want && want != Any:
		return fmt.Errorf("%w: it is a %s, where a %s is needed", ErrOtherKind, id.Kind.noun(), want.noun())
	}
	parts = append(parts, &id)
	if id.Version <= Newest {
		return DecodeSettings(text, parts...)
	}
	var news string
	if keys := unknownKeys(text, parts); keys != nil {
		news = " (" + keys.String() + ")"
	}
	return fmt.Errorf("this %s has format version %d%s, and this minfeat reads up to version %d; upgrade minfeat",
		id.Kind.noun(), id.Version, news, Newest)
}

// DecodeSettings is [Decode] for an object that has no kind or version.
func DecodeSettings(text []byte, parts ...any) error {
	if keys := unknownKeys(text, parts); keys != nil {
		return fmt.Errorf("its settings cannot be read: %v; if a newer minfeat wrote them, upgrade minfeat", keys)
	}
	for _, part := range parts {
		if err := json.Unmarshal(text, part); err != nil {
			return fmt.Errorf("its settings cannot be read: %w", err)
		}
	}
	return nil
}

func unknownKeys(text []byte, parts []any) keyList {
	var fields []reflect.StructField
	for _, part := range parts {
		fields = append(fields, reflect.VisibleFields(reflect.TypeOf(part).Elem())...)
	}
	var keys keyList
	keys.addObject(text, fields, "")
	return keys
}

func (k Kind) noun() string {
	switch k {
	case Features:
		return "feature file"
	case Model:
		return "model"
	case Any:
		return "file"
	}
	return fmt.Sprintf("%.40q file", string(k))
}

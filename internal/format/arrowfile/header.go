package arrowfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

const kindKey, versionKey = "kind", "format_version"

// Format identifies one of our file formats.
type Format struct {
	Kind    string // "features" or "model"
	Version int    // the one that is written, and the newest that is read
}

// ErrOtherKind is wrapped by the error for a model given as a feature file,
// or the reverse.
var ErrOtherKind = errors.New("wrong kind of file")

// EncodeHeader returns one flat JSON object: the format's kind and version,
// and the members of each part, in the order of their names.
func EncodeHeader(format Format, parts ...any) (string, error) {
	all := map[string]json.RawMessage{}
	for _, part := range append(parts, map[string]any{kindKey: format.Kind, versionKey: format.Version}) {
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

// DecodeHeader checks a header's kind and version, and decodes its other
// members into v. Members named in skip are left out; any other that v has no
// place for is an error, since a setting that is ignored gives wrong answers.
func DecodeHeader(header string, format Format, v any, skip ...string) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal([]byte(header), &members); err != nil {
		return fmt.Errorf("its %q metadata is not a JSON object: %w", arrowmsg.HeaderKey, err)
	}
	var kind string
	version, err := strconv.Atoi(string(members[versionKey]))
	switch {
	case err != nil || version < 1 || json.Unmarshal(members[kindKey], &kind) != nil:
		return fmt.Errorf("its %q metadata lacks a valid %q or %q", arrowmsg.HeaderKey, kindKey, versionKey)
	case kind != format.Kind:
		return fmt.Errorf("%w: it is a %s, where a %s is needed", ErrOtherKind, noun(kind), noun(format.Kind))
	case version > format.Version:
		return fmt.Errorf("this %s has format version %d, and this minfeat reads up to version %d; upgrade minfeat",
			noun(kind), version, format.Version)
	}
	for _, name := range append(skip, kindKey, versionKey) {
		delete(members, name)
	}
	text, err := json.Marshal(members)
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(v); err != nil {
		return fmt.Errorf("its settings cannot be read (a newer minfeat may have written them): %w", err)
	}
	return nil
}

func noun(kind string) string {
	switch kind {
	case "features":
		return "feature file"
	case "model":
		return "model"
	}
	return fmt.Sprintf("%q file", kind)
}

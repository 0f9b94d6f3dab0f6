package header

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// keyList collects the keys of a JSON value that a Go type has no field for,
// as paths such as "schema.columns.unit". The JSON decoder can refuse those
// too, but names only the first, without its path, and makes no exceptions.
//
// A value of the wrong type is passed over, and left for the decoder to refuse.
type keyList []string

// maxKeys is as many as a message has room for.
const maxKeys = 8

func (l *keyList) addObject(text []byte, fields []reflect.StructField, path string) {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(text, &members)
	for _, key := range slices.Sorted(maps.Keys(members)) {
		i := slices.IndexFunc(fields, func(f reflect.StructField) bool { return takes(f, key) })
		switch {
		case i >= 0 && fields[i].Tag.Get("header") != "informative":
			l.addValue(members[key], fields[i].Type, path+key+".")
		case i < 0 && len(*l) < maxKeys && !slices.Contains(*l, path+key):
			*l = append(*l, path+key)
		}
	}
}

func (l *keyList) addValue(text []byte, t reflect.Type, path string) {
	if !hasKeys(t) {
		return
	}
	switch t.Kind() {
	case reflect.Struct:
		l.addObject(text, reflect.VisibleFields(t), path)
	case reflect.Pointer:
		l.addValue(text, t.Elem(), path)
	case reflect.Map:
		var members map[string]json.RawMessage
		_ = json.Unmarshal(text, &members)
		for _, key := range slices.Sorted(maps.Keys(members)) {
			l.addValue(members[key], t.Elem(), path)
		}
	default:
		var elements []json.RawMessage
		_ = json.Unmarshal(text, &elements)
		for _, element := range elements {
			l.addValue(element, t.Elem(), path)
		}
	}
}

// hasKeys reports whether t holds structs that are decoded field by field.
func hasKeys(t reflect.Type) bool {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return false
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Map, reflect.Slice, reflect.Array:
		return hasKeys(t.Elem())
	}
	return t.Kind() == reflect.Struct
}

// takes reports whether the JSON decoder would store a key's value in f.
func takes(f reflect.StructField, key string) bool {
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	return f.IsExported() && name != "-" && (name != "" || !f.Anonymous) && strings.EqualFold(cmp.Or(name, f.Name), key)
}

func (l keyList) String() string {
	parts := make([]string, len(l))
	for i, key := range l {
		parts[i] = fmt.Sprintf("unknown field %.60q", key)
	}
	return strings.Join(parts, ", ")
}

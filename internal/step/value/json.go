package value

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// SteersTerminal reports whether r can move the cursor, start an escape
// sequence or reorder the text around it.
func SteersTerminal(r rune) bool {
	return unicode.IsControl(r) || r >= '\u2028' && (r <= '\u202e' || r >= '\u2066' && r <= '\u2069')
}

// AppendJSON appends v as JSON on one line. Text keeps its exact value, and is
// safe on a terminal.
func AppendJSON(dst []byte, v any) ([]byte, error) {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		return dst, err
	}
	for _, r := range strings.TrimSuffix(buf.String(), "\n") {
		if SteersTerminal(r) {
			dst = fmt.Appendf(dst, `\u%04x`, r)
		} else {
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst, nil
}

// AppendJSONNumber spells a finite number of 32 or 64 bits as encoding/json does.
func AppendJSONNumber(dst []byte, x float64, bits int) []byte {
	size := math.Abs(x)
	plain := size >= 1e-6 && size < 1e21
	if bits == 32 {
		plain = float32(size) >= 1e-6 && float32(size) < 1e21
	}
	if plain || size == 0 {
		return strconv.AppendFloat(dst, x, 'f', -1, bits)
	}
	dst = strconv.AppendFloat(dst, x, 'e', -1, bits)
	if n := len(dst); string(dst[n-4:n-1]) == "e-0" {
		return append(dst[:n-2], dst[n-1])
	}
	return dst
}

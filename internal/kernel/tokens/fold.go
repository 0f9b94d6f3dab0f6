package tokens

import (
	"unicode"
	"unicode/utf8"
)

// appendFoldedPlain is the twin of cases.Fold for WebAssembly, where that package and
// the tables of languages that it links would be a tenth of the download. A test
// compares the two on every character.
func appendFoldedPlain(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch special := specialFolds[r]; {
		case r == utf8.RuneError:
			dst = append(dst, text[:size]...)
		case special != "":
			dst = append(dst, special...)
		case r >= firstWithIota && r <= lastWithIota:
			dst = utf8.AppendRune(dst, withoutIota[(r-firstWithIota)/16]+r%8)
			dst = utf8.AppendRune(dst, 'ι')
		case unicode.Is(unicode.Cherokee, r):
			// cases.Fold swaps the two cases of this script, and stored keys depend on that.
			dst = utf8.AppendRune(dst, unicode.SimpleFold(r))
		default:
			dst = utf8.AppendRune(dst, unicode.ToLower(unicode.ToUpper(r)))
		}
		text = text[size:]
	}
	return dst
}

// The Greek vowels with a breathing and an iota below come in three runs of 16: eight
// small letters, and then their capitals.
const firstWithIota, lastWithIota = '\u1f80', '\u1faf'

// withoutIota has the first small letter of each of those runs, without its iota.
var withoutIota = [...]rune{'\u1f00', '\u1f20', '\u1f60'}

// specialFolds has the other characters that do not fold to the lower case of their upper case.
var specialFolds = map[rune]string{
	'\u00df': "ss", '\u0130': "i\u0307", '\u0131': "\u0131", '\u0149': "\u02bcn",
	'\u01f0': "j\u030c", '\u0390': "\u03b9\u0308\u0301", '\u03b0': "\u03c5\u0308\u0301", '\u0587': "\u0565\u0582",
	'\u1e96': "h\u0331", '\u1e97': "t\u0308", '\u1e98': "w\u030a", '\u1e99': "y\u030a",
	'\u1e9a': "a\u02be", '\u1e9e': "ss", '\u1f50': "\u03c5\u0313", '\u1f52': "\u03c5\u0313\u0300",
	'\u1f54': "\u03c5\u0313\u0301", '\u1f56': "\u03c5\u0313\u0342", '\u1fb2': "\u1f70\u03b9", '\u1fb3': "\u03b1\u03b9",
	'\u1fb4': "\u03ac\u03b9", '\u1fb6': "\u03b1\u0342", '\u1fb7': "\u03b1\u0342\u03b9", '\u1fbc': "\u03b1\u03b9",
	'\u1fc2': "\u1f74\u03b9", '\u1fc3': "\u03b7\u03b9", '\u1fc4': "\u03ae\u03b9", '\u1fc6': "\u03b7\u0342",
	'\u1fc7': "\u03b7\u0342\u03b9", '\u1fcc': "\u03b7\u03b9", '\u1fd2': "\u03b9\u0308\u0300", '\u1fd3': "\u03b9\u0308\u0301",
	'\u1fd6': "\u03b9\u0342", '\u1fd7': "\u03b9\u0308\u0342", '\u1fe2': "\u03c5\u0308\u0300", '\u1fe3': "\u03c5\u0308\u0301",
	'\u1fe4': "\u03c1\u0313", '\u1fe6': "\u03c5\u0342", '\u1fe7': "\u03c5\u0308\u0342", '\u1ff2': "\u1f7c\u03b9",
	'\u1ff3': "\u03c9\u03b9", '\u1ff4': "\u03ce\u03b9", '\u1ff6': "\u03c9\u0342", '\u1ff7': "\u03c9\u0342\u03b9",
	'\u1ffc': "\u03c9\u03b9", '\ufb00': "ff", '\ufb01': "fi", '\ufb02': "fl",
	'\ufb03': "ffi", '\ufb04': "ffl", '\ufb05': "st", '\ufb06': "st",
	'\ufb13': "\u0574\u0576", '\ufb14': "\u0574\u0565", '\ufb15': "\u0574\u056b", '\ufb16': "\u057e\u0576",
	'\ufb17': "\u0574\u056d",
}

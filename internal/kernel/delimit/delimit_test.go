package delimit

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEndsMatchAByteByByteSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 2000 {
		text := make([]byte, random.IntN(400))
		for i := range text {
			text[i] = ";;;\n,ab\x00\xbb\x8a"[random.IntN(1+trial%10)]
		}
		if trial%3 == 0 && len(text) > 0 {
			text[random.IntN(len(text))] = '"'
		}
		room := random.IntN(400)
		var want []int32
		searched := 0
		for ; searched+Step <= len(text) && len(want)+Step <= room && !bytes.Contains(text[:searched+Step], []byte{'"'}); searched += Step {
			for i := searched; i < searched+Step; i++ {
				if text[i] == ';' || text[i] == '\n' {
					want = append(want, int32(i))
				}
			}
		}
		for name, find := range map[string]func([]int32, []byte, byte) (int, int){"best": Ends, "Go": endsGo} {
			dst := make([]int32, room+1)
			dst[room] = -1
			count, lines := find(dst[:room], text, ';')
			if !slices.Equal(dst[:count], want) || lines != bytes.Count(text[:searched], []byte{'\n'}) || dst[room] != -1 {
				t.Fatalf("%s: %q with room for %d gives %v and %d lines, want %v", name, text, room, dst[:count], lines, want)
			}
		}
	}
}

//go:build !amd64 || purego

package delimit

func ends(dst []int32, text []byte, delimiter byte) (count, lines int) {
	return endsGo(dst, text, delimiter)
}

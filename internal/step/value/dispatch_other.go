//go:build !amd64 || purego

package value

import "github.com/minfeat/minfeat/internal/kernel/delimit"

func shortCounts(dst []float64, text []byte, bounds []int32, width int) bool {
	return shortCountsGo(dst, text, bounds, width, 0)
}

func shortNames(dst []delimit.Span, text []byte, bounds []int32, width int) bool {
	return shortNamesGo(dst, text, bounds, width, 0)
}

//go:build !amd64 || purego

package tokens

func classify(text []byte, masks []uint64) bool { return classifyGo(text, masks) }

func flatten(dst []int32, masks []uint64) { flattenGo(dst, masks) }

//go:build !amd64 || purego

package prefetch

func words(*byte, []int32, []int32) {}

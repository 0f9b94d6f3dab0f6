//go:build !amd64 || purego

package prefetch

func elements(*byte, int, []int32) {}

func start(*byte) {}

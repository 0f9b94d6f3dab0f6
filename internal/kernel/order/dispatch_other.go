//go:build !amd64 || purego

package order

func ascending(s []int32) bool { return ascendingGo(s) }

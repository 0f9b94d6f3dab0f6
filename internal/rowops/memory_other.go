//go:build !linux

package rowops

func adviseHuge([]byte) {}

//go:build !linux && !darwin && !windows

package allowance

func systemMemory() int64 { return unlimited }

package allowance

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemMemory() int64 {
	// This is MEMORYSTATUSEX.
	var status struct {
		length, load uint32
		physical     uint64
		_            [6]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	query := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if succeeded, _, _ := query.Call(uintptr(unsafe.Pointer(&status))); succeeded == 0 {
		return unlimited
	}
	return int64(status.physical)
}

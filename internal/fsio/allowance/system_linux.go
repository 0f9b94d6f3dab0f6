package allowance

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

func systemMemory() int64 {
	least := ofControlGroups(os.DirFS("/"))
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		least = min(least, int64(info.Totalram)*int64(info.Unit))
	}
	var mapped, resident, unused, data int64 // in pages
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(text), &mapped, &resident, &unused, &unused, &unused, &data) // 0 will do
	}
	return min(least, underLimit(unix.RLIMIT_AS, mapped-resident), underLimit(unix.RLIMIT_DATA, data-resident))
}

// underLimit returns what a resource limit leaves beside some pages that are reserved. Go's
// runtime reserves over a gigabyte of addresses at its start. It never returns those of its
// heap either, and the gaps between large blocks take a part of them.
func underLimit(resource int, reservedPages int64) int64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= unlimited {
		return unlimited
	}
	const least = 64 << 20 // the runtime has reserved so much for the heap already
	left := int64(limit.Cur) - max(reservedPages, 0)*int64(os.Getpagesize())
	return max(left*3/4, least)
}

// Package allowance tells how much memory this process may take.
package allowance

import (
	"io/fs"
	"math"
	"path"
	"strconv"
	"strings"
	"sync"
)

// unlimited is the allowance where nothing is known. It leaves room for arithmetic.
const unlimited = math.MaxInt64 >> 8

// Memory returns the least of the machine's memory, the limits of the process's control
// groups, and what its own limits on address space and data leave for a heap. It does
// not follow what other processes take, so that it is the same from run to run.
var Memory = sync.OnceValue(systemMemory)

// ofControlGroups returns the least limit of the groups that /proc/self/cgroup names and
// of their parents, in version 1 or 2. A container may see its own group as the root.
func ofControlGroups(root fs.FS) int64 {
	least := int64(unlimited)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without it there are none
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		var mount, file string
		switch controllers := fields[1]; {
		case controllers == "":
			mount, file = "sys/fs/cgroup", "memory.max"
		case strings.Contains(","+controllers+",", ",memory,"):
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		default:
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			least = min(least, readLimit(root, path.Join(mount, group, file)))
			if group == "/" {
				break
			}
		}
	}
	return least
}

// readLimit returns the number in a file, or no limit if the file is missing or says "max".
func readLimit(root fs.FS, name string) int64 {
	text, _ := fs.ReadFile(root, name)
	limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	if err != nil || limit <= 0 {
		return unlimited
	}
	return limit
}

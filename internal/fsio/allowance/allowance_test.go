package allowance

import (
	"testing"
	"testing/fstest"
)

func TestTheLeastLimitOfTheControlGroupsHolds(t *testing.T) {
	cases := map[string]struct {
		files map[string]string
		want  int64
	}{
		"no groups": {nil, unlimited},
		"version 2, with a tighter parent": {map[string]string{
			"proc/self/cgroup":             "0::/a/b\n",
			"sys/fs/cgroup/a/b/memory.max": "max\n",
			"sys/fs/cgroup/a/memory.max":   "5000\n",
			"sys/fs/cgroup/c/memory.max":   "7\n",
		}, 5000},
		"version 1, in a container that sees its group as the root": {map[string]string{
			"proc/self/cgroup":                           "5:cpu,cpuacct:/other\n4:memory:/docker/1f\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n",
		}, 3000},
		"version 1, with its figure for no limit": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, unlimited},
	}
	for name, c := range cases {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := ofControlGroups(root); got != c.want {
			t.Errorf("%s: the limit is %d, want %d", name, got, c.want)
		}
	}
}

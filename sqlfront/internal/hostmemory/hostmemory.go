// Package hostmemory finds out how much memory Linux lets this process have.
package hostmemory

import (
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Size returns, in bytes, the least of the machine's memory and the limits of
// the control groups that the process is in. Root is the whole file system. The
// result is 0 if it tells of none of these.
func Size(root fs.FS) int64 {
	read := func(name string) string {
		content, _ := fs.ReadFile(root, name)
		return string(content)
	}
	var least int64
	consider := func(number string, unit int64) {
		if n, err := strconv.ParseInt(strings.TrimSpace(number), 10, 64); err == nil && n > 0 && (least == 0 || n*unit < least) {
			least = n * unit
		}
	}
	_, total, _ := strings.Cut(read("proc/meminfo"), "MemTotal:")
	total, _, _ = strings.Cut(total, "kB")
	consider(total, 1<<10)

	for line := range strings.Lines(read("proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if slices.Contains(strings.Split(controllers, ","), "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		// A group is bound by those above it, and a container sees its own as the top.
		for dir := path.Join(mount, group); strings.HasPrefix(dir, mount); dir = path.Dir(dir) {
			consider(read(path.Join(dir, file)), 1)
		}
	}
	return least
}

// Package sysmem tells how much more memory this process can have.
package sysmem

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
)

// Free returns the bytes that the process can still take, or 0 if the system does not say, as only Linux does.
func Free() int64 { return freeIn(os.DirFS("/")) }

const unlimited = math.MaxInt64

func freeIn(root fs.FS) int64 {
	const kB = 1024
	available, known := numberAfter(root, "proc/meminfo", "MemAvailable:")
	if !known {
		return 0
	}
	swap, _ := numberAfter(root, "proc/meminfo", "SwapFree:")
	// What a control group holds already is mostly cached files, which give way.
	free := min(available*kB, groupLimit(root)) + swap*kB
	if limit, limited := numberAfter(root, "proc/self/limits", "Max address space"); limited {
		mapped, _ := numberAfter(root, "proc/self/status", "VmSize:")
		free = min(free, limit-mapped*kB)
	}
	return max(free, 1)
}

// groupLimit returns the least limit of the process's control group and those above it.
func groupLimit(root fs.FS) int64 {
	least := int64(unlimited)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		var mount, file, group string
		switch fields := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(fields) < 3:
			continue
		case fields[1] == "":
			mount, file, group = "sys/fs/cgroup", "memory.max", fields[2]
		case fields[1] == "memory":
			mount, file, group = "sys/fs/cgroup/memory", "memory.limit_in_bytes", fields[2]
		default:
			continue
		}
		for group, last := path.Join("/", group), false; !last; group = path.Dir(group) {
			if limit, limited := numberAfter(root, path.Join(mount, group, file), ""); limited {
				least = min(least, limit)
			}
			last = group == "/"
		}
	}
	return least
}

// numberAfter returns the number that follows a label at the start of a line of a file.
func numberAfter(root fs.FS, file, label string) (n int64, found bool) {
	text, _ := fs.ReadFile(root, file)
	for line := range strings.Lines(string(text)) {
		rest, labeled := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); labeled && len(words) > 0 {
			n, err := strconv.ParseInt(words[0], 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}

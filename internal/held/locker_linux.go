package held

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// Locker names a process that has a lock on the database's file, or returns "" if
// the system does not tell.
func Locker(database string) string {
	var file unix.Stat_t
	locks, err := os.ReadFile("/proc/locks")
	if err != nil || unix.Stat(database, &file) != nil {
		return ""
	}
	device := uint64(file.Dev) //nolint:unconvert // It is narrower on some processors.
	wanted := fmt.Sprintf("%02x:%02x:%d", unix.Major(device), unix.Minor(device), file.Ino)
	for line := range strings.Lines(string(locks)) { // "1: FLOCK ADVISORY WRITE 4711 08:01:131 0 EOF"
		var number, kind, force, mode, locked string
		var pid int
		if _, err := fmt.Sscan(line, &number, &kind, &force, &mode, &pid, &locked); err != nil || locked != wanted {
			continue
		}
		if program, err := os.ReadFile(fmt.Sprintf("/proc/%d/comm", pid)); err == nil {
			return describe(strings.TrimSpace(string(program)), pid)
		}
	}
	return ""
}

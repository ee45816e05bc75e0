package sysmem

import (
	"testing"
	"testing/fstest"
)

func TestFreeIsTheLeastOfTheLimits(t *testing.T) {
	root := fstest.MapFS{}
	for _, step := range []struct {
		file, text string
		want       int64
	}{
		{"proc/self/cgroup", "0::/slurm/job\n4:memory:/old\n3:cpu:/\n", 0},
		{"proc/meminfo", "MemTotal: 9000 kB\nMemAvailable:   8000 kB\nSwapFree: 1 kB\n", 8001 << 10},
		{"sys/fs/cgroup/slurm/job/memory.max", "max\n", 8001 << 10},
		{"sys/fs/cgroup/slurm/memory.max", "5000000\n", 5_001_024},
		{"sys/fs/cgroup/memory/memory.limit_in_bytes", "4000000\n", 4_001_024},
		{"proc/self/limits", "Max address space  unlimited  unlimited  bytes\n", 4_001_024},
		{"proc/self/limits", "Max address space  3000000  unlimited  bytes\n", 3_000_000},
		{"proc/self/status", "VmSize:\t 1000 kB\n", 3_000_000 - 1000<<10},
	} {
		root[step.file] = &fstest.MapFile{Data: []byte(step.text)}
		if got := freeIn(root); got != step.want {
			t.Errorf("with %s as %q, got %d, want %d", step.file, step.text, got, step.want)
		}
	}
}

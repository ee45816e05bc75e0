package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

const tileMemory = 128 << 20

// tileContests put a question to a file of ten times the points, in tiles and in memory.
func tileContests() []contest {
	return []contest{
		inTiles("tiles-closest", "`cpdb closest -k 100`", func(int) []string { return []string{"closest", "-k", "100"} }),
		inTiles("tiles-pairs", "`cpdb pairs`", func(n int) []string {
			return []string{"pairs", "--within", fmt.Sprint(radiusFor(n/20, n))}
		}),
	}
}

func inTiles(name, work string, verb func(n int) []string) contest {
	memory := name + "-memory"
	inMemory := itself("itself in memory")
	inMemory.missing = func() error {
		if runtime.GOOS != "linux" {
			return errors.New("the peak of a process's memory is read from Linux's /proc")
		}
		return nil
	}
	return contest{
		rows: []row{
			{name: name, work: work + " under `--memory 128MiB`, on ten times the points, skewed and sorted", target: timesTheCost(3)},
			{name: memory, work: "its peak memory", unit: inBytes, target: atMost(tileMemory)},
		},
		peer: inMemory, allCoresOnly: true,
		prepare: func(l *lab) (cpdb, peer side) {
			n, output := growth*l.n, l.path("pairs.csv")
			args := append(verb(n), l.skewedFile(n), "--format", "csv")
			measuring := func(flags ...string) side {
				return func(t *trial) {
					cmd, f := l.cpdbCommand(slices.Concat(args, flags)...), must(os.Create(output))
					cmd.Stdout = f
					t.record(name, clock(func() { t.record(memory, peakMemory(cmd), 1) }), 1)
					check(f.Close())
					t.answer(csvAnswer(output, false))
				}
			}
			return measuring("--memory", strconv.Itoa(tileMemory), "--scratch", filepath.Dir(output)), measuring()
		},
	}
}

// skewedFile writes points whose coordinates are the squares of uniform numbers, in order of x. Their ids are in no order.
func (s *scratch) skewedFile(n int) (path string) {
	const prime = 2_147_483_647
	f, rng := must(os.Create(s.path("skewed.csv"))), newRand()
	w := bufio.NewWriter(f)
	must(w.WriteString("id,x,y\n"))
	for i := range n {
		u, v := (float64(i)+rng.Float64())/float64(n), rng.Float64()
		must(fmt.Fprintf(w, "p%d,%.12f,%.12f\n", int64(i)*48271%prime, u*u, v*v))
	}
	check(errors.Join(w.Flush(), f.Sync(), f.Close()))
	return f.Name()
}

// peakMemory runs a command, and returns the most bytes that it had resident. It reads the kernel's
// high-water mark while the process lives, since the figure that wait gives includes the parent's.
func peakMemory(cmd *exec.Cmd) (peak float64) {
	var notes strings.Builder
	cmd.Stderr = &notes
	check(cmd.Start())
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for tick := time.Tick(5 * time.Millisecond); ; {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // It goes with the process.
		if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
			peak = 1024 * must(strconv.ParseFloat(strings.Fields(rest)[0], 64))
		}
		select {
		case err := <-ended:
			if err != nil {
				check(fmt.Errorf("%s: %w\n%s", cmd, err, &notes))
			}
			return peak
		case <-tick:
		}
	}
}

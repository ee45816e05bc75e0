package main

import (
	"bufio"
	"embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

//go:embed peers/*.cpp peers/*.hpp peers/*.py
var peerSources embed.FS

var (
	nanoflann = needing("nanoflann", "g++, libnanoflann-dev", func() bool { return hasHeader("nanoflann.hpp") })
	// Every BLAS has a cblas.h, so the other header tells whose it is.
	openBLAS = needing("OpenBLAS", "g++, libopenblas-dev", func() bool { return hasHeader("openblas_config.h") })
	scipy    = needing("SciPy cKDTree", "python3-scipy", func() bool { return pythonForSciPy() != "" })
	pandas   = needing("pandas and SciPy", "python3-pandas, python3-scipy", func() bool { return pythonForPandas() != "" })

	pythonForSciPy  = pythonWith("scipy.spatial")
	pythonForPandas = pythonWith("pandas, scipy.spatial")
)

// needing returns a peer that is skipped unless it is installed.
func needing(name, packages string, installed func() bool) peer {
	return peer{name: name, missing: sync.OnceValue(func() error {
		if !installed() {
			return fmt.Errorf("the rows against %s were skipped: install Debian's %s, or the like", name, packages)
		}
		return nil
	})}
}

func hasHeader(name string) bool {
	return exec.Command("c++", "-E", "-x", "c++", "-include", name, os.DevNull).Run() == nil
}

// pythonWith returns a search for an interpreter that can import the modules. It gives "" for none.
func pythonWith(modules string) func() string {
	return sync.OnceValue(func() string {
		for _, name := range []string{"/usr/bin/python3", "python3"} {
			if exec.Command(name, "-c", "import "+modules).Run() == nil {
				return name
			}
		}
		return ""
	})
}

// source returns the path of a copy of a file in peers, with the others beside it.
func (s *scratch) source(name string) (path string) {
	path = filepath.Join(s.root, "peers", name)
	if _, err := os.Stat(path); err != nil {
		check(os.CopyFS(s.root, peerSources))
	}
	return path
}

// compiled returns the path of a peer in C++, built for this processor.
func (s *scratch) compiled(name string, libraries ...string) (path string) {
	return s.built(name, func(path string) *exec.Cmd {
		args := []string{"-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-pthread", "-o", path, s.source(name + ".cpp")}
		return exec.Command("c++", append(args, libraries...)...)
	})
}

// peerCommand returns a command whose allocator keeps the memory that it has
// touched, so that a repeat takes no page faults.
func peerCommand(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	// These would hold OpenBLAS to an older processor's instructions.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	cmd.Env = append(cmd.Env, "MALLOC_MMAP_MAX_=0", "MALLOC_TRIM_THRESHOLD_=4000000000")
	return cmd
}

// spaceOf names the points' space to a peer.
func spaceOf(pts query.Points) string {
	if pts.Metric == metric.Geo {
		return "geo"
	}
	return strconv.Itoa(pts.Dim)
}

// peerUnit returns the length that a peer calls 1: on the globe, its radius.
func peerUnit(pts query.Points) float64 {
	if pts.Metric == metric.Geo {
		return metric.Geo.Distance([]float64{0, 0}, []float64{180, 0}) / math.Pi
	}
	return 1
}

// An external is a peer in a process of its own. Its last arguments are files
// of points. For each line that it reads, it does the work and prints a line:
// the seconds that took, then its answer.
type external struct {
	pipes func() (io.Writer, *bufio.Reader)
}

// external returns a peer that starts when it is first asked. Like cpdb it then
// lives through all the repeats, until the contest ends.
func (s *scratch) external(command func() *exec.Cmd, sets ...query.Points) external {
	return external{sync.OnceValues(func() (io.Writer, *bufio.Reader) {
		cmd := command()
		for _, pts := range sets {
			cmd.Args = append(cmd.Args, s.file("points", must(binary.Append(nil, binary.NativeEndian, pts.Coords))))
		}
		cmd.Stderr = os.Stderr
		in, out := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
		check(cmd.Start())
		s.atEnd(func() error { return errors.Join(in.Close(), cmd.Wait()) })
		return in, bufio.NewReader(out)
	})}
}

// ask has the peer do its work once, and scans its answer into fields.
func (e external) ask(fields ...any) (seconds float64) {
	in, out := e.pipes()
	must(fmt.Fprintln(in))
	must(fmt.Sscan(must(out.ReadString('\n')), append([]any{&seconds}, fields...)...))
	return seconds
}

// tallying returns the side of a peer that answers with a tally of pairs.
func (e external) tallying(row string) side {
	return func(t *trial) {
		var found answer
		t.record(row, e.ask(&found.count, &found.digest), 1)
		t.answer(found)
	}
}

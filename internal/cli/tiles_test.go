//go:build linux

package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cpdb/cpdb/internal/cli/exit"
	"github.com/cpdb/cpdb/internal/pointgen"
)

func TestKilledWorkInTilesGoesOn(t *testing.T) {
	input, scratch := filepath.Join(t.TempDir(), "points.csv"), t.TempDir()
	writePoints(t, input, pointgen.Uniform, 20_000)
	question := []string{"neighbors", input, "--within", "0.01", "--format", "csv"}
	inTiles := slices.Concat(question, []string{"--memory", "48MiB", "--scratch", scratch})

	// Nobody reads its answer, so it cannot end by itself.
	killed := start(t, inTiles...)
	for began := time.Now(); ; time.Sleep(time.Millisecond) {
		if planned, _ := filepath.Glob(filepath.Join(scratch, "*", "plan-0")); planned != nil {
			break
		} else if time.Since(began) > time.Minute {
			t.Fatal("no plan was made")
		}
	}
	rival := start(t, inTiles...)
	if err := rival.Wait(); err == nil || !strings.Contains(rival.stderr.String(), "another cpdb is at work") {
		t.Errorf("a second process got %v: %s", err, &rival.stderr)
	}
	succeed(t, killed.Process.Kill())
	if err := killed.Wait(); !strings.Contains(fmt.Sprint(err), "killed") {
		t.Fatalf("got %v", err)
	}

	resumed := start(t, inTiles...)
	got, err := io.ReadAll(resumed.out)
	succeed(t, errors.Join(err, resumed.Wait()))
	if !strings.Contains(resumed.stderr.String(), "going on from") || string(got) != outputOf(t, "cpdb", question...) {
		t.Errorf("got %d bytes of answer, and %s", len(got), &resumed.stderr)
	}
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 {
		t.Errorf("the scratch directory holds %v, %v", left, err)
	}
}

func TestARefusedAnswerKeepsNoTiles(t *testing.T) {
	input, scratch := filepath.Join(t.TempDir(), "points.csv"), t.TempDir()
	writePoints(t, input, pointgen.Uniform, 12_000)
	p := start(t, "groups", input, "--metric", "geo", "--within", "3km", "--format", "geojson", "--memory", "48MiB", "--scratch", scratch)
	p.expectExit(exit.Failed)
	if left, err := os.ReadDir(scratch); err != nil || len(left) > 0 || !strings.Contains(p.stderr.String(), "too large for one GeoJSON feature") {
		t.Errorf("the scratch directory holds %v, %v, after %s", left, err, &p.stderr)
	}
}

package join

import (
	"context"
	"errors"
	"testing"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/internal/space"
	"github.com/cpdb/cpdb/metric"
)

func TestAStreamFailsOnlyIfItsCallerWantedMore(t *testing.T) {
	plane, err := space.New(2, metric.Euclidean)
	if err != nil {
		t.Fatal(err)
	}
	pts := space.Points{Space: plane, Coords: pointgen.Uniform.Points(1, 50, 2)}
	for more, want := range map[bool]error{false: nil, true: context.Canceled} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		err := New(pts, Config{}).EachWithin(ctx, 2, func(space.Pair) bool {
			calls++
			cancel()
			return more
		})
		cancel()
		if calls != 1 || !errors.Is(err, want) {
			t.Errorf("yield cancelled and returned %v: %d calls and %v; want 1 and %v", more, calls, err, want)
		}
	}
}

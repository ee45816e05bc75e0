// Game is a game loop on an [index.Tracker]. A wolf hunts the nearest sheep,
// the sheep that see it run, and sheep that bump into each other step apart.
//
//	go run ./docs/examples/game
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"

	"github.com/cpdb/cpdb/index"
)

const (
	wolf       = "wolf"
	flock      = 2000
	fieldSide  = 400.0
	frames     = 120
	wolfSpeed  = 2.0
	sheepSpeed = 1.0
	sight      = 15.0 // from how far a sheep sees the wolf
	sheepSize  = 2.0
	screenSide = 100.0
)

func main() {
	if err := play(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func play(ctx context.Context, out io.Writer) error {
	var world index.Tracker
	var moves index.Batch
	rng := rand.New(rand.NewPCG(1, 2))
	moves.Put(wolf, []float64{fieldSide / 2, fieldSide / 2})
	for i := range flock {
		moves.Put(fmt.Sprint("sheep-", i), []float64{fieldSide * rng.Float64(), fieldSide * rng.Float64()})
	}
	if err := world.Apply(&moves); err != nil {
		return err
	}

	for frame := 1; frame <= frames; frame++ {
		// Every move is planned on the same world, and then all are made at once.
		moves.Reset()
		if err := planSheep(ctx, &world, &moves); err != nil {
			return err
		}
		caught, err := planWolf(ctx, &world, &moves)
		if err != nil {
			return err
		}
		if err := world.Apply(&moves); err != nil {
			return err
		}
		if caught != "" {
			if _, err := fmt.Fprintf(out, "frame %d: the wolf catches %s\n", frame, caught); err != nil {
				return err
			}
		}
	}

	// A renderer would ask this in every frame.
	at, _ := world.Get(wolf)
	const half = screenSide / 2
	visible, err := world.InBox(ctx, []float64{at[0] - half, at[1] - half}, []float64{at[0] + half, at[1] + half})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%d sheep are left, %d of them on the screen\n", world.Len()-1, len(visible)-1)
	return err
}

// planSheep moves each sheep away from the wolf if it sees it, and otherwise
// away from the nearest sheep that it touches.
func planSheep(ctx context.Context, world *index.Tracker, moves *index.Batch) error {
	for pair, err := range world.PairsWithin(ctx, sheepSize) {
		if err != nil {
			return err
		}
		for _, id := range []string{pair.A, pair.B} {
			nearest, err := world.NearestTo(ctx, id, 1)
			if err != nil {
				return err
			}
			step(world, moves, id, nearest[0].ID, -sheepSpeed)
		}
	}
	at, _ := world.Get(wolf)
	alarmed, err := world.Within(ctx, at, sight)
	for _, sheep := range alarmed {
		step(world, moves, sheep.ID, wolf, -sheepSpeed) // The last put of an id wins.
	}
	return err
}

// planWolf moves the wolf toward the nearest sheep, which it catches if it gets there.
func planWolf(ctx context.Context, world *index.Tracker, moves *index.Batch) (caught string, err error) {
	nearest, err := world.NearestTo(ctx, wolf, 1)
	if len(nearest) == 0 {
		return "", err
	}
	prey := nearest[0]
	step(world, moves, wolf, prey.ID, min(wolfSpeed, prey.Distance))
	if prey.Distance > wolfSpeed {
		return "", nil
	}
	moves.Delete(prey.ID)
	return prey.ID, nil
}

// step moves one point toward another, or away from it if the stride is negative.
func step(world *index.Tracker, moves *index.Batch, id, toward string, stride float64) {
	from, _ := world.Get(id)
	to, _ := world.Get(toward)
	sin, cos := math.Sincos(math.Atan2(to[1]-from[1], to[0]-from[0]))
	moves.Put(id, []float64{from[0] + stride*cos, from[1] + stride*sin})
}

package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// command runs one of Slurm's commands, and returns its output or its complaint.
func command(ctx context.Context, name string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, name, args...)
	// A user's defaults for these two would hide jobs, or ask questions.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SQUEUE_") || strings.HasPrefix(setting, "SCANCEL_")
	})
	var complaint strings.Builder
	cmd.Stderr = &complaint
	cmd.WaitDelay = 10 * time.Second // The child of a site's wrapper may hold the pipes.
	out, err := cmd.Output()
	switch {
	case err == nil:
		return string(out), nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	}
	said := cmp.Or(strings.TrimSpace(complaint.String()), err.Error())
	return "", fmt.Errorf("%s: %s", name, strings.TrimPrefix(said, name+": "))
}

// pause waits before the next look at something that began at the given time.
// Looks grow rarer, since each is a request to a controller that many share.
func pause(ctx context.Context, began time.Time) error {
	select {
	case <-time.After(min(max(time.Since(began)/20, 100*time.Millisecond), 10*time.Second)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

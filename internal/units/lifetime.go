package units

import (
	"errors"
	"time"
)

// ParseLifetime reads how long a point is to live.
func ParseLifetime(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return 0, errors.New("give a time above zero, with its unit: 500ms, 30s, 10m, 24h")
	}
	return d, nil
}

package units

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// ParseSize reads a number of bytes, such as 128MiB or 1.5GB. As for sbatch, a letter alone is a binary unit.
func ParseSize(text string) (int64, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	number := strings.TrimRight(text, "bkmgti")
	size, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	unit, known := text[len(number):], false
	for power, prefix := range []string{"", "k", "m", "g", "t"} {
		switch unit {
		case prefix + "b":
			size, known = size*math.Pow(1000, float64(power)), true
		case prefix, prefix + "ib":
			size, known = math.Ldexp(size, 10*power), true
		}
	}
	if err != nil || !known || !(size >= 0 && size < 1<<62) {
		return 0, errors.New("give a size such as 512MiB or 4GB")
	}
	return int64(size), nil
}

package ask

import (
	"fmt"
	"strconv"
	"strings"
)

// ParsePlace reads coordinates written X,Y[,Z…].
func ParsePlace(text string) ([]float64, error) {
	var place []float64
	for field := range strings.SplitSeq(text, ",") {
		x, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			return nil, fmt.Errorf("coordinates %q: %q is not a number; write them as X,Y with no spaces", text, field)
		}
		place = append(place, x)
	}
	return place, nil
}

package colname

import (
	"slices"
	"strings"
)

var (
	moverWords = strings.Fields("device vehicle veh drone uav robot car bus truck taxi tram train bike scooter " +
		"ship vessel boat mmsi imo aircraft flight icao callsign plate vin imei tracker beacon collar tag " +
		"animal individual person pedestrian player driver rider courier user agent asset unit")
	namingWords = strings.Fields("id uuid identifier name no nr number code key ref serial label local 24")
)

// IsMover reports whether name is like that of a column which says what moves:
// deviceId or vehicle, but not vehicle_type.
func IsMover(name string) bool {
	w := words(name)
	for len(w) > 0 && slices.Contains(namingWords, w[len(w)-1]) {
		w = w[:len(w)-1]
	}
	if len(w) == 0 {
		return false
	}
	last := w[len(w)-1]
	return slices.Contains(moverWords, last) || slices.Contains(moverWords, strings.TrimSuffix(last, "id"))
}

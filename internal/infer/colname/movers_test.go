package colname

import (
	"strings"
	"testing"
)

func TestIsMover(t *testing.T) {
	for want, names := range map[bool]string{
		true:  "deviceId deviceid vehicle VEHICLE_ID drone MMSI icao24 bus_no individual-local-identifier",
		false: "id name route_id vehicle_type device_speed grid 24 _",
	} {
		for name := range strings.FieldsSeq(names) {
			if IsMover(name) != want {
				t.Errorf("IsMover(%q) is not %v", name, want)
			}
		}
	}
}

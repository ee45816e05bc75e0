package main

import (
	"bytes"
	"testing"
)

func TestChartOfARowThatRunsOnlyOnAllCores(t *testing.T) {
	svg := chart([]result{{row: row{work: "serve"}, peer: redis, allCores: costs{1, 2}, oneCore: costs{peer: 2}}}, leastPoints)
	if !bytes.Contains(svg, []byte(">2.00×<")) || bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Errorf("the chart is %s", svg)
	}
}

package wire

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
)

func TestNumbersReadBackBitForBit(t *testing.T) {
	want := Numbers{0.1, math.Copysign(0, -1), 5e-324, math.MaxFloat64, math.Inf(-1), math.NaN()}
	text, err := json.Marshal(want)
	var got Numbers
	if err != nil || json.Unmarshal(text, &got) != nil {
		t.Fatal(err, string(text))
	}
	if !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }) {
		t.Errorf("got %v, want %v", got, want)
	}
	for _, garbled := range []string{`"!"`, `"AAAA"`} {
		if json.Unmarshal([]byte(garbled), &got) == nil {
			t.Errorf("%s was read as %v", garbled, got)
		}
	}
}

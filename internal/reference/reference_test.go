package reference

import (
	"math"
	"testing"
)

// The Heston values come from a Fourier integral computed outside this project.
func TestKnownPrices(t *testing.T) {
	for _, c := range []struct{ got, want float64 }{
		{Call{100, 100, 1, 0.05, 0}.BlackScholes(0.2), 10.4505836},
		{Call{100, 100, 1, 0.05, 0}.Heston(Heston{0.04, 2, 0.04, 0.2, -0.7}), 10.4609596},
		{Call{100, 120, 1, 0.05, 0}.Heston(Heston{0.04, 2, 0.04, 0.2, -0.7}), 2.65784335},
		{Call{100, 100, 1, 0, 0}.Heston(Heston{0.0175, 1.5768, 0.0398, 0.5751, -0.5711}), 5.78515543},
		{Call{100, 100, 10, 0, 0}.Heston(Heston{0.04, 0.5, 0.04, 1, -0.9}), 13.0846701},
	} {
		if !(math.Abs(c.got-c.want) <= 1e-7) {
			t.Errorf("got %.9g, want %.9g", c.got, c.want)
		}
	}
}

package feature

import "testing"

func TestWhatIsNotDeclaredIsRefused(t *testing.T) {
	const undeclared = Exposure << 1
	offer := Offer{"plain", Paths | Swap | QuasiRandom | undeclared, []Part{{Name: "this payoff", Allows: Swap | Negation}}}
	for _, c := range []struct {
		needs       Set
		key, reason string
	}{
		{Paths | Swap, "", ""},
		{AnyBasket, "scheme", "the plain scheme " + lacks[AnyBasket].Reason},
		{Paths | Negation, "antithetic_variates", "the plain scheme " + lacks[Negation].Reason},
		{QuasiRandom, "sampling", "this payoff " + lacks[QuasiRandom].Reason},
		{undeclared, "scheme", "this payoff cannot serve this job; use auto"},
	} {
		got, refused := offer.Check(c.needs)
		if got != (Refusal{c.key, c.reason}) || refused != (c.key != "") || offer.Has(c.needs) == refused {
			t.Errorf("%b: got %+v", c.needs, got)
		}
	}
}

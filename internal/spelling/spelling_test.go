package spelling

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestNumbersReadBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		want := random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-20))
		if got, err := ParseNumber(strconv.FormatFloat(want, "efg"[random.IntN(3)], -1, 64)); got != want {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestNumbersAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]string{
		"7%": "0.07 <nil>", "7e0 %": "0.07 <nil>", "-.5": "-0.5 <nil>", "+5.": "5 <nil>",
		"": "has no value", "0,5": "(0.5)", "NaN": "not a finite number", "0x10": "not a finite number", "1e999": "too large",
	} {
		if got := fmt.Sprint(ParseNumber(text)); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
	for x, want := range map[float64]float64{math.Nextafter(0.4, 0): 0.4, 0.4 + 1e-14: 0.4 + 1e-14, 1.0 / 3: 1.0 / 3} {
		if got := Typed(x); got != want {
			t.Errorf("%v is typed as %v", x, got)
		}
	}
}

func TestNames(t *testing.T) {
	keys, names := []string{"model.spot", "model.xi", "method.eps"}, []string{"strike", "xi", "volatility"}
	for i, c := range []struct{ got, want string }{
		{Normalise(" Down-and Out "), "down_and_out"},
		{Label(" 'SX 5E"), "sx_5e"},
		{Option("P") + Option("Call") + Option("cap"), "putcall"},
		{Heading("Strike Price (USD)") + Heading("BuySell") + Heading("SpotPrice"), "strikeside"},
		{fmt.Sprint(ParseTenor("1.5Y")) + fmt.Sprint(IsTenor("1.3Y")), "{18 0} truefalse"},
		{Nearest("strkie", names), "strike"},
		{Nearest("vol", names), "volatility"},
		{Nearest("spread", names), ""},
		{NearestKey("model.spt", keys), "model.spot"},
		{NearestKey("model.eps", keys), "method.eps"},
		{OurName("sigma", names), "xi"},
		{OurName("implied_vol", names), "volatility"},
		{OurName("lambda", names), ""},
	} {
		if c.got != c.want {
			t.Errorf("case %d: got %q, want %q", i, c.got, c.want)
		}
	}
}

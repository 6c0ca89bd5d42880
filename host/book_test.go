package host_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"gpumlmc/host"
	. "gpumlmc/host/internal/hosttest"
)

func priceBook(ctx context.Context, j *host.Job, text string) ([]host.Trade, error) {
	book, err := host.ParseBook("book.csv", []byte(text))
	if err != nil {
		return nil, err
	}
	return host.RunBook(ctx, j, book, host.Options{})
}

func TestEachTradeIsItsOwnRun(t *testing.T) {
	for _, backend := range []string{"cpu", "opencl"} {
		NeedBackend(t, backend)
		job := func(sets ...string) *host.Job {
			return Parse(t, `{model: {type: gbm, spot: 100, rate: {times: [6M, 1], values: [0.01, 0.03]}, volatility: 0.2},
				payoff: {type: european, option: call, strike: 100, maturity: 1}, method: {eps: 0.02}}`, append(sets, "run.backend="+backend)...)
		}
		trades, err := priceBook(t.Context(), job(), "id,type,Strike,payoff.maturity,rate,fixings,value,#note\n"+
			"a,,90,,,,,any text\n"+`"b, or ""c""",,"[95, 105]",6M,2%,,,`+"\n\n=d,asian,null,,,4,,\ne,expression,,,,,s^2/100,\n")
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range []struct {
			id   string
			line int
			sets []string
		}{
			{"a", 2, []string{"payoff.strike=90"}},
			{`b, or "c"`, 3, []string{"payoff={strike: [95, 105], maturity: 0.5}", "model.rate=0.02"}},
			{"=d", 5, []string{"payoff={type: asian, strike: null, fixings: 4}"}},
			{"e", 6, []string{"payoff={type: expression, value: s^2/100, strike: null, option: null}"}},
		} {
			got, alone := trades[i], Price(t, job(want.sets...))
			if got.ID != want.id || got.Line != want.line || !reflect.DeepEqual(got.Outputs, alone.Outputs) ||
				got.Backend != backend {
				t.Errorf("got %q on line %d with %v; want %v with %v", got.ID, got.Line, got.Outputs, want, alone.Outputs)
			}
		}
	}
}

func TestABadRowStopsNoOther(t *testing.T) {
	rows := []struct{ row, fault string }{
		{"abc,1,,", `book.csv:2: column 1: payoff.strike: "abc" is not`},
		{"100,1,,", `^$`},
		{"100,-1,,", `book.csv:4: column 2: payoff.maturity`},
		{"99,5,1,,1", `book.csv:5: column 5: .*stray`},
		{`"100,1,,`, `book.csv:6: a quote is not closed`},
		{"100,1,2,", `book.csv:7: column 3: kappa: this trade has no such key`},
		{"100,1,,cuda", `share their devices`},
		{`"1,000",1,,`, `thousands`},
		{"110,2,,", `^$`},
	}
	text := "strike,maturity,kappa,backend\n"
	for _, r := range rows {
		text += r.row + "\n"
	}
	trades, err := priceBook(t.Context(), GBM(t), text)
	if !errors.Is(err, host.ErrBadInput) || len(trades) != len(rows) {
		t.Fatalf("%d trades, %v", len(trades), err)
	}
	for i, r := range rows {
		if got := trades[i]; !regexp.MustCompile(r.fault).MatchString(got.Error) || got.Converged != (got.Error == "") ||
			!strings.Contains(err.Error(), got.Error) {
			t.Errorf("%s: converged %v, error %q", r.row, got.Converged, got.Error)
		}
	}
}

func TestBadBooksAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "no header",
		"100,1\n110,2":                           "no header",
		"id,strike\n":                            "no row",
		"strike,Strike\n1,2":                     "given twice",
		"strike,payoff.strike\n1,2":              "keep one",
		"id,strik\na,1":                          "did you mean strike?",
		"id,strike" + strings.Repeat("\na,x", 9): "5e-2\nbook.csv: the other 4 rows",
	} {
		if trades, err := priceBook(t.Context(), GBM(t), text); trades != nil || !errors.Is(err, host.ErrBadInput) ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestBooksAsSpreadsheetsSaveThem(t *testing.T) {
	const clean = "id,strike,maturity\nz\u00fcrich,99.5,0.5\nb,110,2\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian,
		unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t"))
	want, err := priceBook(t.Context(), GBM(t), clean)
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		wide,
		"\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"sep=;\nID;Strike;Maturity\nz\xfcrich;99,5;0,5\n;;\nb;110;2",
		"Trades, as of today,\n,,\n\"id\", \"strike\" , \"maturity\",\nz\u00fcrich, \"99,5\", 6M,\nb, 110, 2,\n,,,\n",
	} {
		got, err := priceBook(t.Context(), GBM(t), text)
		if err != nil || len(got) != len(want) {
			t.Fatalf("%q: %v", text, err)
		}
		for i := range want {
			if got[i].ID != want[i].ID || !reflect.DeepEqual(got[i].Outputs, want[i].Outputs) {
				t.Errorf("%q: row %d is %q, %v", text, i, got[i].ID, got[i].Outputs)
			}
		}
	}
}

func TestAnInterruptedBookKeepsWhatItHas(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	book, _ := host.ParseBook("book.csv", []byte("eps\n1\n"+strings.Repeat("1e-7\n", 1000)))
	trades, err := host.RunBook(ctx, GBM(t, "run.threads=1"), book,
		host.Options{Progress: func(float64, float64) { cancel() }})
	if last := trades[len(trades)-1]; !errors.Is(err, context.Canceled) || !trades[0].Converged || last.Converged ||
		last.Error == "" {
		t.Errorf("%v; the first trade is %+v, and the last %+v", err, trades[0], last)
	}
}

// halter takes trades until it has had enough.
type halter struct {
	layout host.BookLayout
	ids    []string
}

var errEnough = errors.New("enough")

func (h *halter) Begin(layout host.BookLayout) error {
	h.layout = layout
	return nil
}

func (h *halter) Write(t host.Trade) error {
	if h.ids = append(h.ids, t.ID); len(h.ids) == 3 {
		return errEnough
	}
	return nil
}

// The first row takes longest of those that end at all.
func TestABookStreamsInOrder(t *testing.T) {
	book, _ := host.ParseBook("book.csv", []byte("id,eps,greeks,spot,correlation,Desk\na,0.002,,,,x\nb,1,,,,\nc,1,,,,\n"+
		`d,1e-9,delta,"[100, 100]",0,`))
	var h halter
	err := host.StreamBook(t.Context(), GBM(t), book, host.Options{}, &h)
	if got := fmt.Sprint(h); !errors.Is(err, errEnough) || got != "{{[asset strike] [Desk]} [a b c]}" {
		t.Errorf("got %s, %v", got, err)
	}
}

// One operation is one trade, so the time should not depend on their number.
func BenchmarkBook(b *testing.B) {
	for _, scheme := range []string{"auto", "milstein"} {
		b.Run(scheme, func(b *testing.B) {
			random, text := rand.New(rand.NewPCG(1, 2)), []string{"option,strike,maturity,v0"}
			for range b.N {
				option := []string{"call", "put"}[random.IntN(2)]
				text = append(text, fmt.Sprintf("%s,%d,%.4f,%.4f", option, 70+random.IntN(61), 0.1+2.9*random.Float64(),
					0.02+0.07*random.Float64()))
			}
			if _, err := priceBook(b.Context(), Example(b, "heston", "method={eps: 0.05, scheme: "+scheme+"}"),
				strings.Join(text, "\n")); err != nil {
				b.Fatal(err)
			}
		})
	}
}

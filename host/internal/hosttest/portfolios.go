package hosttest

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gpumlmc/host"
)

// Book parses the lines of one.
func Book(t testing.TB, lines ...string) *host.Book {
	t.Helper()
	book, err := host.ParseBook("trades.csv", []byte(strings.Join(lines, "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return book
}

// Listed is an option on a spot of 100.
type Listed struct {
	Put              bool
	Strike, Maturity float64
}

// Options returns a book of some on eight maturities, from a month to three years.
func Options(t testing.TB, n int) (*host.Book, []Listed) {
	t.Helper()
	random, months := rand.New(rand.NewPCG(1, 2)), []float64{1, 2, 3, 6, 9, 12, 24, 36}
	lines, options := []string{"option,strike,maturity"}, make([]Listed, n)
	for i := range options {
		o := Listed{Put: random.IntN(2) == 0, Strike: 70 + 60*random.Float64(), Maturity: months[i%len(months)] / 12}
		side := map[bool]string{false: "call", true: "put"}[o.Put]
		lines, options[i] = append(lines, fmt.Sprintf("%s,%v,%v", side, o.Strike, o.Maturity)), o
	}
	return Book(t, lines...), options
}

// PriceAll runs a portfolio, which must converge.
func PriceAll(t testing.TB, j *host.Job, book *host.Book) *host.Result {
	t.Helper()
	r, err := host.RunPortfolio(t.Context(), j, book, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !r.Converged {
		t.Fatalf("not converged; warnings %q", r.Warnings)
	}
	return r
}

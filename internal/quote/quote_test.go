package quote

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
)

func readQuotes(text string) (quotes []Quote, warnings []string, _ error) {
	source, _ := job.Parse("job.yaml", []byte("model: {valuation_date: 2027-01-01}"))
	keys := source.Read().Section("model")
	keys.ReadValuationDate()
	file, err := table.Parse("q", []byte(text))
	if err != nil {
		return nil, nil, err
	}
	return Read(file, keys, Assets{Spots: []float64{5000}, Names: []string{"IDX"}})
}

// describeQuotes gives each as its days, strike and value, and then any messages.
func describeQuotes(text string) string {
	quotes, warnings, err := readQuotes(text)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, q := range quotes {
		lines = append(lines, fmt.Sprintf("%.0f %v %v%s", 365*q.Maturity, q.Strike, q.Value, q.Option))
	}
	slices.Sort(lines)
	return strings.Join(append([]string{strings.Join(lines, ", ")}, warnings...), "\n")
}

var quoteFiles = []string{
	"maturity,strike,volatility\n73D,4500,0.25\n73D,5000,0.2\n1Y,4500,0.24\n",
	"IDX options\n\nExpiry Date;Strike (EUR);Implied Vol\n15.03.2027;4.500;0,25\n15.03.2027;5.000;0,2\n01.01.2028;4.500;0,24\n",
	"Ticker\tDTE\tMoneyness\tIV (%)\nidx\t73\t90\t25\nidx\t73\t100\t20\nidx\t365\t90\t24\n",
	"T,K,vol\n0.2,90%,25%\n0.2,100%,20%\n1,\"4,500\",24%\n",
	"strike,73D,1Y\n4500,0.25,0.24\n5000,0.2,\n",
	"Surface,,\nAs of,2027-01-01,\n,0.2,1\n90%,25%,24%\n100%,20%,#N/A\n",
	"expiry;4.500;5.000\n15-Mar-2027;0,25;0,2\n1-Jan-2028;0,24;-\n",
	"4500,5000\n0.2,0.25,0.2\n1,0.24,NA\n",
	"Strike \\ Maturity,\"Mar 15, 2027\",\"Jan 1, 2028\"\n4500,0.25,0.24\n5000,0.2,\n",
}

func TestQuoteFilesReadAlike(t *testing.T) {
	for _, text := range quoteFiles {
		if got := describeQuotes(text); got != "365 4500 0.24, 73 4500 0.25, 73 5000 0.2" {
			t.Errorf("%q: got\n%s", text, got)
		}
	}
}

func TestQuotesThatNeedAWord(t *testing.T) {
	const header = "maturity,strike,volatility\n"
	for text, want := range map[string]string{
		header + "1,5000,20\n2,5000,21":                         `^365 5000 0.2, 730 5000 0.21\nq: .*percentages$`,
		header + "1,5000,0.2\n1,5100,0.2\n1,5200,20":            `^q:4: volatility: 20 means 2000%`,
		header + "1,5000,0.2\n2026-12-18,5000,0.2":              `^365 5000 0.2\nq:3: .*expired$`,
		header + "1,5000,0.2\n1,5100,\n1,5200,n/a\n3 rows":      `(?s)^365 5000 0.2\nq:5: .*footer\nq:3: .*no price; so are 1 more$`,
		header + "90,5000,0.2":                                  `write days like 30D`,
		header + "1,5000,0,2":                                   `q:2: the row has 4 cells`,
		header + "1,high,0.2":                                   `^q:2: strike: "high"`,
		"maturity,strike,volatility,wieght\n1,5000,0.2,1":       `did you mean weight`,
		"maturity,strike,volatility,volume\n1,5000,0.2,1":       `ignored: "volume"`,
		"maturity,volatility\n1,0.2":                            `no column strike`,
		"maturity,strike,price\n1,5000,300":                     `a price needs call or put`,
		"maturity,strike,C/P,bid,ask\n1,5000,P,3,4\n1,9,P,0,1":  `^365 5000 3.5put\n.*bid is 0`,
		"maturity,strike,call,put\n1,5000,300,200":              `^365 5000 200put, 365 5000 300call$`,
		"asset,maturity,strike,vol\nIDX,1,5000,0.2\nB,1,50,0.3": `^365 5000 0.2\n.*"B" is not among model.names$`,
		"strike,73D,1Y\n4500,0.25,0.24\n5000,0.2,1.2.3\n":       `^q:3: column 3: volatility`,
		"months,90%,ATM\n6,0.25,0.2":                            `^182 4500 0.25, 182 5000 0.2$`,
		"delta,1M,1Y\n25%,0.1,0.1":                              `by delta`,
		"tenor,forward,90%\n1M,5001,0.1\n1Y,5009,0.1":           `found no header`,
		"expiry,strike,Vol,IV\n1,5000,70,0.2":                   `both "Vol" and "IV"`,
		"expiry,strike,#Vol,IV\n1,5000,70,0.2":                  `^365 5000 0.2$`,
		"expiry,strike,vol (%)\n1,5000,2.5":                     `^365 5000 0.025$`,
		"1,5000,0.2\n1,5100,0.2":                                `found no header`,
	} {
		if got := describeQuotes(text); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%q: got\n%s", text, got)
		}
	}
}

func FuzzQuotes(f *testing.F) {
	for _, text := range quoteFiles {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		quotes, _, _ := readQuotes(text)
		for _, q := range quotes {
			if !(q.Maturity > 0 && q.Maturity <= longestMaturity && q.Strike >= 0 && q.Weight >= 0) {
				t.Errorf("%+v", q)
			}
		}
	})
}

package quote

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gpumlmc/internal/job"
	"gpumlmc/internal/table"
)

// readQuotes takes a file's text, which may follow its hints and an arrow.
func readQuotes(text string) (quotes []Quote, warnings []string, _ error) {
	source, _ := job.Parse("job.yaml", []byte("model: {valuation_date: 2027-01-01}"))
	keys := source.Read().Section("model")
	keys.ReadValuationDate()
	hints, rest, hasHints := strings.Cut(text, " -> ")
	if !hasHints {
		hints, rest = "", text
	}
	file, err := table.Parse("q"+hints, []byte(rest))
	if err != nil {
		return nil, nil, err
	}
	var tally Tally
	quotes, warnings, err = Read(file, keys, Assets{Spots: []float64{5000}, Names: []string{"IDX"}}, &tally)
	return quotes, append(warnings, tally.Warnings()...), err
}

// describeQuotes gives each as its days, strike and value, and then any messages.
func describeQuotes(text string) string {
	quotes, warnings, err := readQuotes(text)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, q := range quotes {
		lines = append(lines, fmt.Sprintf("%.0f %v %v%s", 365*q.Maturity, math.Round(q.StrikeAt(5000)), q.Value, q.Option))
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
	":strikes=moneyness:maturities=days -> ,90,100\n73,0.25,0.2\n365,0.24,",
	":maturity=When:ignore=Vol -> When,K,IV,Vol\n73D,4500,0.25,1\n73D,5000,0.2,1\n1Y,4500,0.24,1",
	"Tenor,Expiry,Fwd,90%,100%\n,,,4500,5000\n2M,2027-03-15,5010,25%,20%\n1Y,2028-01-01,5050,24%,\n",
	"strike,73D,1Y\nForward,5010,5050\n4500,0.25,0.24\n5000,0.2,\n",
	"expirationDate,strikePrice,bidIV,askIV\nMon 03/15/27,4500,24%,26%\nMon 03/15/27,5000,0.2,0.2\n01/01/28,4500,.24,.24",
	"Symbol,Strike,IV,DTE\nIDX|20270315|4500P,4500,25%,73\nIDX|20270315|5000P,5000,20%,73\nIDX|20280101|4500P,4500,24%,365",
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
		header + "1,5000,0.2\n2026-12-18,5000,0.2":              `^365 5000 0.2\n.* 1 of the 2 quotes: 1 that have expired, as at q:3$`,
		header + "1,5000,0.2\n1,5100,\n1,5200,n/a\n3 rows":      `(?s)^365 5000 0.2\nq:5: .*footer\n.* 2 with no value, as at q:3$`,
		header + "90,5000,0.2":                                  `write days like 30D`,
		header + "1,5000,0,2":                                   `q:2: the row has 4 cells`,
		header + "1,high,0.2":                                   `^q:2: strike: "high"`,
		"maturity,strike,volatility,wieght\n1,5000,0.2,1":       `did you mean weight`,
		"maturity,strike,volatility,volume\n1,5000,0.2,1":       `ignored: "volume"`,
		"maturity,volatility\n1,0.2":                            `no column strike`,
		"maturity,strike,price\n1,5000,300":                     `a price needs call or put`,
		"maturity,strike,C/P,bid,ask\n1,5000,P,3,4\n1,9,P,0,1":  `^365 5000 3.5put\n.*no bid`,
		"maturity,strike,call,put\n1,5000,300,200":              `^365 5000 200put, 365 5000 300call$`,
		"asset,maturity,strike,vol\nIDX,1,5000,0.2\nB,1,50,0.3": `^365 5000 0.2\n.*not among model.names, as at q:3$`,
		"strike,73D,1Y\n4500,0.25,0.24\n5000,0.2,1.2.3\n":       `^q:3: column 3: volatility`,
		"months,90%,ATM\n6,0.25,0.2":                            `^182 4500 0.25, 182 5000 0.2$`,
		"delta,1M,1Y\n25%,0.1,0.1":                              `by delta`,
		"tenor,carry,90%\n1M,5001,0.1\n1Y,5009,0.1":             `found no header`,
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

var chains = []string{
	"Expiry,Call Bid,Call Ask,Strike,Put Bid,Put Ask\n1Y,599,601,4500,99,101\n1Y,249,251,5000,239,241",
	"[EXPIRE_DATE],[C_BID],[C_ASK],[C_IV],[STRIKE],[P_BID],[P_ASK],[P_IV]\n1Y,599,601,1e-5,4500,99,101,.2\n1Y,249,251,.2,5000,239,241,.2",
	"Expiry,Bid,Ask,Vol,Strike,Bid,Ask,Vol\n1Y,599,601,7,4500,99,101,0\n1Y,249,251,12,5000,239,241,30",
	"Expiry,Bid,Ask,Strike,Bid.1,Ask.1\n1Y,99,101,4500,599,601\n1Y,239,241,5000,249,251",
	"Expiry;Strike;C/P;Settlement price;Vol\n1Y;4.500;C;600;1\n1Y;4.500;P;100;5\n1Y;5.000;C;250;0\n1Y;5.000;P;240;9",
	"contractSymbol,strike,lastPrice,bid,ask\nIDX280101C04500000,4500,1,599,601\nIDX280101P04500000,4500,1,99,101\n" +
		"IDX280101C05000000,5000,1,249,251\nIDX280101P05000000,5000,1,239,241\nIDXW280101P05000000,5000,1,229,231",
	"Expiry,Type,Strike,Last,Volume\n1Y,C,4500,600,1\n1Y,P,4500,100,5\n1Y,C,5000,250,2\n1Y,P,5000,240,9\n1Y,P,5100,3,0",
}

func TestChainsReadAlike(t *testing.T) {
	for _, text := range chains {
		got, _, _ := strings.Cut(describeQuotes(text), "\n")
		if got != "365 4500 100put, 365 4500 600call, 365 5000 240put, 365 5000 250call" {
			t.Errorf("%q: got\n%s", text, describeQuotes(text))
		}
	}
}

// With a volatility of 20% for a year, the calls whose deltas are 75%, 50% and 25% are struck at 4457, 5101 and 5838.
func TestEdgesThatNeedAWord(t *testing.T) {
	const byDelta = `^365 4457 0.2, 365 5101 0.2, 365 5838 0.2$`
	for text, want := range map[string]string{
		"tenor,25DP,ATM,25DC\n1Y,0.2,0.2,0.2":                    byDelta,
		",1Y\n25 Delta Put,0.2\nATM,0.2\nC25,0.2":                byDelta,
		":strikes=put_delta -> tenor,25,50,75\n1Y,0.2,0.2,0.2":   byDelta,
		"days,delta,iv\n365,-25,0.2\n365,50,0.2\n365,25,0.2":     byDelta,
		"tenor,25,50,75\n1Y,0.2,0.2,0.2":                         `may be moneyness or deltas; .*:strikes=put_delta`,
		"tenor,90,100,110\n1Y,0.2,0.2,0.2":                       `may be moneyness or deltas; .*:strikes=moneyness`,
		"tenor,75%,50%,25%\n1Y,0.2,0.2,0.2":                      `may be moneyness or deltas`,
		":strikes=put_delta -> tenor,25,ATM,25\n1Y,0.2,0.2,0.2":  `a delta is given twice`,
		"% of forward,90,100\n1Y,0.2,0.2":                        `^365 4500 0.2, 365 5000 0.2$`,
		"strike,1,3,6\n5000,0.2,0.2,0.2":                         `1 to 6 are read as years; .*:maturities=months`,
		"strike,1,2,5,10\n5000,0.2,0.2,0.2,0.2":                  `^[^\n]*$`,
		":rows=maturities -> ,5000\n1,0.2":                       `^365 5000 0.2$`,
		"maturity,level,volatility\n1,5000,0.2":                  `add :strike=HEADING`,
		"asset,maturity,strike,vol\nTOTAL,1,50,0.2\nTotal,,,0.2": `"Total +0.2" is taken for a footer\n.*1 of assets that are not`,
	} {
		if got := describeQuotes(text); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%q: got\n%s", text, got)
		}
	}
}

func TestAStaleQuoteIsToldFromItsNeighbours(t *testing.T) {
	for line, bids := range map[int][]int{4: {10, 20, 70, 40, 50}, 5: {10, 20, 30, 5, 50}} {
		text := "maturity,strike,option,bid,ask"
		for i, bid := range bids {
			text += fmt.Sprintf("\n1,%d,put,%d,%d", 4000+100*i, bid, bid+2)
		}
		if got := describeQuotes(text); !strings.HasSuffix(got, fmt.Sprint("1 of the 5 quotes: 1 stale, as at q:", line)) {
			t.Errorf("%v: got %s", bids, got)
		}
	}
}

func FuzzQuotes(f *testing.F) {
	for _, text := range slices.Concat(quoteFiles, chains) {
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

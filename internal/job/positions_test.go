package job

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// readPositions returns the quantity of each in a file, and then any messages. The file's text may follow its hints and an arrow.
func readPositions(text string) string {
	hints, rest, hasHints := strings.Cut(text, " -> ")
	if !hasHints {
		hints, rest = "", text
	}
	job, _ := Parse("job.yaml", []byte("model: {spot: [50, 4500], names: [TOTAL, IDX]}"))
	keys := Keys{Own: append(strings.Fields("payoff.underlying payoff.basket.type"), someKeys.Own...), All: someKeys.All}
	book, err := ParseBook("p"+hints, []byte(rest))
	if err == nil {
		job, err = book.Portfolio(job, keys)
	}
	if err != nil {
		return err.Error()
	}
	var quantities []float64
	var faults []string
	for _, h := range job.portfolio {
		r := h.with(*job).Read()
		quantities, faults = append(quantities, readQuantity(r.Section("payoff"))), append(append(faults, h.faults...), r.faults...)
	}
	return strings.Join(append(append([]string{fmt.Sprint(quantities)}, job.warnings...), faults...), "\n")
}

func TestOnlyTradesAreTotalled(t *testing.T) {
	const header = "id,underlying,strike,quantity\n"
	for text, want := range map[string]string{
		header + "a,IDX,1,2\nEast Total,,,2\nb,IDX,1,3\nSumme,,,5": `^\[2 3\]\np:3: "East Total" is taken .*\np:5: "Summe"[^\n]*$`,
		header + "Options,,,\na,IDX,1,2\n" + header + "b,IDX,1,3":  `^\[2 3\]\np:2: .* a heading.*\np:4: .* header[^\n]*$`,
		header + "a,IDX,1,2\nb,IDX,1,3\n,,,5\nc,IDX,1,1\n,,,6":     `^\[2 3 1\]\np:4: "5" is taken for a total.*\np:6: "6"`,
		header + "a,IDX,1,2\n,IDX Total,,2":                        `^\[2\]\np:3`,
		header + "Total Dec call,TOTAL,1,2\n,TOTAL,1,3":            `^\[2 3\]$`,
		header + "a,IDX,1,2\nb,IDX,2,2\nTotal,,3,5":                `^p:4: "Total" may be a total or a trade`,
		",strike,quantity\n0,45,10\n1,50,20\nTotal,95,30":          `^\[10 20\]\np:4: "Total" is taken`,
		header + "a,IDX,1,2\nb,IDX,2,3\n,,,-1":                     `^p:4: "-1" may be a total`,
		"id,Client,quantity\na,Total SA,2\nb,Other,3":              `^\[2 3\]`,
		",quantity\nIDX,2\nTOTAL,3":                                `has names of assets.*:underlying=1`,
		"strike,# of Contracts\n1,2":                               `ignored for its #`,
		"Contracts,Quantity,Contract Size\n2,150,75":               `^\[150\]`,
		"underlying,quantity\nTOTAL,2\nIDX,3":                      `^\[2 3\]$`,
		"basket.type,quantity\nsum,2\nmax,3":                       `^\[2 3\]$`,
		header + "a,IDX,1,\nb,,1,3\nc,,1,3":                        `^\[1 3 3\]\np:3: underlying is blank.* 1 more rows\np:2: quantity is blank`,
		"type,strike,fixings\neuropean,1,\nasian,1,4":              `^\[1 1\]$`,
		"Qty,BuySell,Multiplier\n2,BUY,10\n3,Sell,10\n-4,SELL,10":  `^\[20 -30 -40\]$`,
		"Qty,Side\n-2,Buy":                                         `its sign is unclear`,
		"Qty,Way\n2,B\n3,S":                                        `^p:1: column 2: "Way" has sides.*:side=Way.*:ignore=Way$`,
		":side=Way -> Qty,Way\n2,B\n3,S":                           `^\[2 -3\]$`,
		":ignore=Way -> Qty,Way\n2,B\n3,S":                         `^\[2 3\]$`,
		"Qty,Way\n2,B\n-3,S":                                       `^\[2 -3\]\n.*carried`,
		"Qty,Stock\n2,IDX\n3,total":                                `"Stock" has names of assets.*:underlying=Stock`,
		"underlying\tstrike\tquantity\nIDX\t4.400\t-2.500":         `^\[-2500\]$`,
		"strike,quantity\n1,(500)\n1,1’000\n1,2.5m":                `^\[-500 1000 .*\n.*thousands or millions`,
		":decimal=comma:quantity=Lots -> Lots\tquantity\n1.000\t7": `^\[1000\]$`,
	} {
		if got := readPositions(text); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%q: got\n%s", text, got)
		}
	}
}

func TestANameThatIsANumber(t *testing.T) {
	for text, want := range map[string]string{"0001": "1 <nil>", "700": "2 <nil>", "2": "1 <nil>", "s1": "0 <nil>", "1": "0 1 is ambiguous"} {
		if got := fmt.Sprint(ParseAsset(text, 3, []string{"0005", "0001", "0700"})); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s", text, got)
		}
	}
}

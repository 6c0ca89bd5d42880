package job

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

var someKeys = Keys{
	Own: strings.Fields("model.spot model.rate model.volatility payoff.type payoff.option payoff.strike payoff.maturity " +
		"payoff.fixings payoff.parameters.notional"),
	All: func() []string {
		return strings.Fields("model.type model.kappa model.delta payoff.barrier payoff.value")
	},
}

// readBook returns a line for each trade with its id, its keys and the cells that it carries, and then any warnings.
func readBook(data string) string {
	job, _ := Parse("job.yaml", []byte("model: {spot: 4500}"))
	book, err := ParseBook("book", []byte(data))
	if err != nil {
		return err.Error()
	}
	trades, err := book.Over(job, someKeys)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for n := range trades.Len() {
		row, source := trades.Row(n), trades.Job(n)
		words := []string{row.ID}
		for _, e := range source.entries[1:] {
			words = append(words, fmt.Sprintf("%s=%v", e.key, e.value))
		}
		if row.Carried != nil {
			words = append(words, fmt.Sprint(row.Carried))
		}
		lines = append(append(append(lines, strings.Join(words, " ")), source.faults...), source.warnings...)
	}
	return strings.Join(append(lines, trades.Warnings...), "\n")
}

func TestBooksAsDesksExportThem(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"usual headings": {
			"Deal ID,Put/Call,Strike (EUR),Expiration Date,Trader,Delta\nx,P,1,2,Desk 4,0.5",
			`^x option=P strike=1 maturity=2 map.Delta:0.5 Trader:Desk 4.\nbook: .*carried.*"Trader, Delta"; .*:KEY=HEADING.*$`,
		},
		"a key beside its synonym": {"id,Tenor,maturity\nx,1Y,2", `^x maturity=2 map.Tenor:1Y.\n`},
		"a type that is an option": {"id,type\nx,Call\ny,asian", `^x option=Call\ny type=asian$`},
		"another model's key":      {"id,model.type,delta\nx,nig,1", `^x model.type=nig delta=1$`},
		"a near miss":              {"id,strik\nx,1\ny,2", `^book:1: column 2: strik: .*mean strike\?[^\n]*$`},
		"a key among other words":  {"id,Knock-in Barrier\nx,1", `mean barrier\?`},
		"an empty column":          {"id,strike,Trader\nx,1,", `^x strike=1$`},
		"an index":                 {",id,strike\n0,x,1", `^x strike=1$`},
		"a comment":                {"# strike,maturity,#note\n1,2,3", `^ maturity=2\n.*"# strike" is ignored[^\n]*$`},
		"footers": {
			"id,strike,Qty\nx,1,5\nSummer,,1\nTotal,,5\n2 rows exported\n*** END OF FILE ***",
			`^x strike=1 .*\nSummer .*\n(book:[456]: .* footer.*\n){3}book: these`,
		},
		"a heading":            {"id,strike,Qty\nHedges,,\nx,1,5", `^x strike=1 .*\nbook:2: .* heading`},
		"the job's own":        {"id,strike,rate\nbase,,\nx,1,5", `^base\nx strike=1 rate=5$`},
		"a footer with no id":  {"strike,maturity\n1,2\nRecord count: 1", `^ strike=1 maturity=2\nbook:3: .* footer`},
		"a total with a key":   {"id,strike\nx,1\nTotal,1", `Total strike=1\n.*looks like a total`},
		"days first":           {"maturity\n05/06/2027\n21/06/2027", `^ maturity=2027-06-05\n`},
		"months first":         {"maturity\n05/06/2027\n6/21/2027", `^ maturity=2027-05-06\n`},
		"thousands by others":  {"id;notional;rate\nx;4.250;0,5", `^x notional=4250 rate=0.5$`},
		"decimals by others":   {"id;notional;rate\nx;4.250;0.5", `^x notional=4.250 rate=0.5$`},
		"commas by others":     {"id,strike,rate\nx,\"4,250\",0.5", `^x strike=4250 rate=0.5$`},
		"a spot by the job's":  {"id;spot\nx;4.250", `^x spot=4250$`},
		"an exchange rate":     {"id,spot\nx,1.125", `^x spot=1.125$`},
		"a doubtful amount":    {"id;notional\nx;4.250", `^x notional=4.250\n.*may be 4250`},
		"a doubtful comma":     {"id;notional\nx;1,000", `^x notional=1.000\n.*may be 1000`},
		"a strike by the spot": {"id,strike\nx,\"4,500\"", `^x strike=4500$`},
		"two marks":            {"id;notional;rate\nx;4.250;1,125", `^x notional=4250 rate=1.125$`},
		"numbers with a group": {"strike\tspot\tnotional\n4,250.5\t1.234.567\t1 000", `^ strike=4250.5 spot=1234567 notional=1000$`},
	} {
		if got := readBook(c.text); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%s: got\n%s", name, got)
		}
	}
}

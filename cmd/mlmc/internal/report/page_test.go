package report

import (
	"bytes"
	"context"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"gpumlmc/host"
	"gpumlmc/internal/devicetest"
)

func pageOfJob(t *testing.T, text string) []byte {
	t.Helper()
	j, err := host.ParseJob("job.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	j.Set("run.backend", "cpu")
	r, err := host.Run(t.Context(), j, host.Options{})
	if err != nil {
		t.Fatal(err)
	}
	page, err := Run(r).Page()
	if err != nil {
		t.Fatal(err)
	}
	return page
}

// inBrowser opens a page in Chromium, and returns the value of some JavaScript.
func inBrowser(t *testing.T, page []byte, script string) string {
	t.Helper()
	browser, err := exec.LookPath("chromium")
	if err != nil {
		devicetest.Missing(t, err)
	}
	path := filepath.Join(t.TempDir(), "page.html")
	probe := "<script>const all = query => [...document.querySelectorAll(query)], texts = query => all(query).map(e => e.innerText);\n" +
		"addEventListener('load', () => document.title = (() => {" + script + "})())</script></body>"
	if err := os.WriteFile(path, bytes.Replace(page, []byte("</body>"), []byte(probe), 1), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, release := context.WithTimeout(t.Context(), 2*time.Minute)
	defer release()
	dom, err := exec.CommandContext(ctx, browser, "--headless", "--no-sandbox", "--disable-background-networking",
		"--user-data-dir="+t.TempDir(), "--dump-dom", "file://"+path).Output()
	title := regexp.MustCompile(`<title>(.*)</title>`).FindSubmatch(dom)
	if err != nil || title == nil {
		t.Fatalf("%v in\n%s", err, dom)
	}
	return strings.ReplaceAll(html.UnescapeString(string(title[1])), "\u00a0", " ")
}

const twoStocks = "model: {type: gbm, valuation_date: 2027-01-04, names: [ALDER, BIRCH], spot: [100, 50], volatility: 0.2, correlation: 0.5}\n"

func TestANotesPageLeadsWithWhatATraderReads(t *testing.T) {
	page := pageOfJob(t, twoStocks+`
payoff: {type: note, maturity: 1Y, observations: {every: 6M}, autocall: {level: 1}, knock_in: {level: 0.8}}
outputs: {events: [call_probability, cashflow], greeks: [delta, vega], ladder: {spot: [-10%, 0, 10%]}}
method: {eps: 0.3, eps_for: {vega: 5}}`)
	got := inBrowser(t, page, `return [texts("h1, h2").join("|"), texts(".about")[0], texts("td.text").join("|"),
		"pictures", all("img").map(i => i.naturalWidth > 0), "shaded", all("td[style*=background]").length].join(" ")`)
	expect(t, got,
		"Worst-of autocallable note on ALDER, BIRCH|Price|Calls and losses|Cash flows|Greeks in cash|Ladder|Convergence",
		"Valued on 2027-01-04 under the gbm model; maturity 2028-01-04.", "2027-07-05|2028-01-04|2027-07-05|2028-01-04|ALDER|BIRCH",
		"pictures true shaded 2")
}

// Each trade has matured, and is worth 100 less its strike.
func TestAPortfoliosTradesSortInABrowser(t *testing.T) {
	page := pageOfJob(t, twoStocks+`
payoff: {type: european, option: call, maturity: 0, underlying: ALDER}
portfolio:
  trades: [{id: T10, strike: 90, quantity: 900}, {id: "<b>", strike: 80, quantity: -5}, {id: T9, strike: 70, quantity: 1000}]
method: {eps: 0.1}`)
	got := inBrowser(t, page, `const ids = () => texts(".sortable td:first-child").join(",");
		const click = heading => { all(".sortable th button").find(b => b.innerText === heading).click(); return ids() };
		return [texts(".headline"), ids(), click("value"), click("value"), click("id"), texts(".sortable td:last-child").join(";")].join(" | ")`)
	expect(t, got, "38,900 | T10,<b>,T9 | <b>,T10,T9 | T9,T10,<b> | <b>,T9,T10 | -100;30,000;9,000")
}

func TestThousandsAreParted(t *testing.T) {
	for number, want := range map[string]string{
		"1234567.8901": "1,234,567.8901", "-123456": "-123,456", "999": "999", "-0.00": "0.00", "-": "-", "1e+21": "1e+21",
	} {
		if got := withCommas(number); got != want {
			t.Errorf("%s is written %s", number, got)
		}
	}
}

package spelling

import (
	"cmp"
	"regexp"
	"strings"
)

// Normalise gives a key or a name the one spelling in which it is compared.
func Normalise(name string) string {
	return separators.Replace(strings.ToLower(strings.TrimSpace(name)))
}

var separators = strings.NewReplacer("-", "_", " ", "_")

// Label is Normalise for a cell, which a spreadsheet may have marked as a text by an apostrophe.
func Label(cell string) string { return Normalise(strings.TrimPrefix(strings.TrimSpace(cell), "'")) }

// Option returns call or put if a text is one of those or its first letter, and else "".
func Option(text string) string { return options[strings.ToLower(text)] }

var options = map[string]string{"c": "call", "call": "call", "p": "put", "put": "put"}

// Heading returns the column that a trade system's heading stands for, or "". The words for a trade's own terms may also be
// run together, as in BuySell.
func Heading(text string) string {
	words := Words(text)
	return cmp.Or(ofTrades[strings.ReplaceAll(words, "_", "")], ofMarkets[words])
}

var ofMarkets = map[string]string{
	"spot": "spot", "spot_price": "spot", "underlying_price": "spot",
	"volatility": "volatility", "vol": "volatility", "implied_vol": "volatility", "implied_volatility": "volatility",
	"interest_rate": "rate", "risk_free_rate": "rate", "dividend_yield": "dividend", "div_yield": "dividend",
}

var ofTrades = ByHeading(map[string]string{
	"id":         "trade_id trade trade_no trade_number trade_ref deal_id deal ticket ref reference position_id",
	"option":     "call_put put_call c_p p_c cp_flag option_type right",
	"strike":     "strike strike_price strike_level exercise_price",
	"maturity":   "maturity expiry expiration expiry_date expiration_date exp_date maturity_date tenor",
	"barrier":    "barrier barrier_level barrier_price",
	"kind":       "barrier_type barrier_kind",
	"underlying": "underlying underlier ticker symbol asset underlying_ticker underlying_symbol",
	"quantity":   "quantity qty net_qty net_quantity position net_position units contracts",
	"side":       "side buy_sell b_s long_short direction bought_sold",

	"contract_size": "contract_size multiplier contract_multiplier",
})

// ByHeading turns lists of headings, by their column, into the column of each heading, without its underscores.
func ByHeading(byColumn map[string]string) map[string]string {
	all := map[string]string{}
	for column, names := range byColumn {
		for name := range strings.FieldsSeq(names) {
			all[strings.ReplaceAll(name, "_", "")] = column
		}
	}
	return all
}

var (
	currencyUnit = regexp.MustCompile(`\((?:[A-Z]{3}|[$€£¥]|[Yy]ears?)\)`)
	word         = regexp.MustCompile(`[a-z0-9%]+`)
)

// Words returns a heading without its punctuation, or any currency: Strike (USD) is strike.
func Words(heading string) string {
	return strings.Join(word.FindAllString(strings.ToLower(currencyUnit.ReplaceAllString(heading, "")), -1), "_")
}

// CashName matches the names of amounts of money.
var CashName = regexp.MustCompile(`notional|nominal|principal|amount|quantity|^face|^cash$|^size$`)

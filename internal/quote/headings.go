package quote

import (
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
)

// column is a kind of cell that a quote may have.
type column int

const (
	unknown column = iota
	asset
	code // of the contract
	maturity
	days // or weeks or months, to the maturity
	strike
	moneyness
	delta
	option
	forward
	weight

	// Each option of a row may have its own of the rest.
	volatility
	bidVolatility
	askVolatility
	bid
	ask
	price
	settlement
	last
	volume
	traded // the day of the last trade

	columns
)

// headings has those of each column, by their spelling.Words. The first is our own.
var headings = [columns]string{
	asset:    "asset name underlying",
	code:     "contract contract_symbol contract_name contract_code option_symbol occ_symbol",
	maturity: "maturity t ttm term years time_to_maturity time_to_expiry expiries maturities expire_date expdate",
	days: "days dte days_to_expiry days_to_expiration days_to_maturity maturity_days expiry_days " +
		"weeks months maturity_months expiry_months tenor_months",
	strike:        "strike k strikes",
	moneyness:     "moneyness k_s",
	delta:         "delta",
	option:        "option type",
	forward:       "forward fwd imp_fwd implied_forward forward_price",
	weight:        "weight weights",
	volatility:    "volatility iv ivol implied_volatility implied_vol implied sigma market_volatility market_vol mid_vol mid_iv",
	bidVolatility: "bid_volatility bid_vol bid_iv iv_bid vol_bid",
	askVolatility: "ask_volatility ask_vol ask_iv iv_ask vol_ask offer_vol",
	bid:           "bid bid_price best_bid",
	ask:           "ask ask_price offer best_ask best_offer",
	price:         "price premium mid mid_price midpoint option_price market_price",
	settlement:    "settlement settle settlement_price settle_price daily_settlement",
	last:          "last last_price last_sale ltp close",
	volume:        "volume",
	traded:        "last_trade_date",
}

func (c column) String() string {
	name, _, _ := strings.Cut(headings[c], " ")
	return name
}

// columnsByHeading has the headings without their underscores, so that strikePrice is Strike Price.
var columnsByHeading = func() map[string]column {
	all := map[string]column{}
	for c, names := range headings {
		for name := range strings.FieldsSeq(names) {
			all[strings.ReplaceAll(name, "_", "")] = column(c)
		}
	}
	return all
}()

// columnOf returns the one that a heading stands for.
func columnOf(heading string) column {
	heading = strings.ReplaceAll(heading, "%", "")
	if c := columnsByHeading[strings.ReplaceAll(spelling.Words(heading), "_", "")]; c != unknown {
		return c
	}
	return columnsByHeading[spelling.Heading(heading)]
}

// field is what a heading stands for.
type field struct {
	column
	option string // call or put, if the column is of only that
}

var (
	innerCapital = regexp.MustCompile(`([a-z])([A-Z])`)
	copyNumber   = regexp.MustCompile(`\.1$`) // which pandas gives to a repeated heading
)

// fieldOf also reads headings such as Call Bid and P_IV. Call by itself is a price.
func fieldOf(heading string) field {
	heading = copyNumber.ReplaceAllString(heading, "")
	if c := columnOf(heading); c != unknown {
		return field{column: c}
	}
	words := strings.Split(spelling.Words(innerCapital.ReplaceAllString(heading, "$1 $2")), "_")
	for i, word := range words {
		kind := spelling.Option(strings.TrimSuffix(word, "s"))
		rest := strings.Join(slices.Delete(slices.Clone(words), i, i+1), "_")
		switch c := columnOf(rest); {
		case kind == "":
		case rest == "" && len(word) > 2:
			return field{price, kind}
		case c >= volatility || c == code:
			return field{c, kind}
		}
	}
	return field{}
}

// unitsPerYear returns those that a heading or a hint gives its maturities, or 0.
func unitsPerYear(heading string) float64 {
	for word := range strings.SplitSeq(spelling.Words(innerCapital.ReplaceAllString(heading, "$1 $2")), "_") {
		if n := map[string]float64{"days": 365, "dte": 365, "weeks": 365.0 / 7, "months": 12, "years": 1}[word]; n > 0 {
			return n
		}
	}
	return 0
}

package quote

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file reads strikes in their several units, and doubts the units that a file leaves unsaid.

// What a bare number in the place of a strike is. All but the last are choices of table.Hints.
const (
	asLevels           = "levels"
	asMoneyness        = "moneyness"
	asForwardMoneyness = "forward_moneyness"
	asCallDeltas       = "call_delta"
	asPutDeltas        = "put_delta"
	asDeltas           = "delta" // of whichever option the quote is
)

func (t *contents) isByDelta() bool { return strings.HasSuffix(t.strikes, asDeltas) }

func isAtTheMoney(cell string) bool {
	return slices.Contains([]string{"atm", "atmf", "50d", "dn"}, strings.ToLower(cell))
}

// deltaLabel matches those such as 25DP, 10 Delta Call and P25.
var deltaLabel = regexp.MustCompile(`^(?i)(?:([\d.]+)%? ?(?:d|delta|Δ)?[ _-]?(c|p|call|put)|(c|p|call|put)[ _-]?([\d.]+)%? ?(?:d|delta|Δ)?)$`)

// strike reads one, or else the delta of its call. Kind is that of the quote's option, if it has one.
func (r *reader) strike(cell, kind string, spot float64) (level, callDelta float64, _ error) {
	if parts := deltaLabel.FindStringSubmatch(cell); parts != nil {
		callDelta, err := r.delta(parts[1]+parts[4], spelling.Option(parts[2]+parts[3]))
		return 0, callDelta, err
	}
	switch {
	case isAtTheMoney(cell) && r.isByDelta():
		return 0, 0.5, nil
	case strings.EqualFold(cell, "ATM"):
		return spot, 0, nil
	case r.isByDelta():
		stated := spelling.Option(strings.TrimSuffix(r.strikes, "_delta"))
		callDelta, err := r.delta(cell, cmp.Or(stated, kind))
		return 0, callDelta, err
	}
	x, err := r.number(strike, cell, spot, job.Positive)
	isShare := strings.HasSuffix(r.strikes, asMoneyness)
	switch {
	case strings.HasSuffix(cell, "%") || (isShare && x < 10):
		x = spelling.Typed(x * spot)
	case isShare:
		x = spelling.Typed(x * spot / 100)
	}
	return x, 0, err
}

// delta returns that of the call, from that of some kind of option, which may be in percent.
func (r *reader) delta(cell, kind string) (float64, error) {
	x, err := r.number(delta, cell, 0, job.Any)
	size := math.Abs(x)
	if size >= 1 && !strings.HasSuffix(cell, "%") {
		size /= 100
	}
	switch {
	case err != nil:
		return 0, err
	case size <= 0 || size >= 1:
		return 0, fmt.Errorf("delta: %s is not between 0 and 100%%", cell)
	case x < 0 || (kind == "put" && !r.hasSignedDeltas):
		return 1 - size, nil
	case kind == "" && size != 0.5 && !r.hasSignedDeltas:
		return 0, fmt.Errorf("the quotes are by delta, but %s may be that of a call or of a put; write it like 25DP, or else, %s",
			cell, table.Hint("strikes", asCallDeltas, asPutDeltas))
	}
	return size, nil
}

// doubts warns where the bare numbers of a file look more like some other unit than that in which they have been read.
func (r *reader) doubts(quotes []Quote) (warnings []string) {
	all := func(c column, test func(cell string) bool) bool {
		return quotes != nil && !slices.ContainsFunc(r.quotes, func(w written) bool { return !test(w.cells[c]) })
	}
	var strikes, maturities []float64
	for _, q := range quotes {
		strikes, maturities = append(strikes, q.Strike), append(maturities, q.Maturity)
	}

	if r.strikes == "" && all(strike, func(cell string) bool { return spelling.LooksNumeric(cell) || isAtTheMoney(cell) }) {
		middle, spot := Median(strikes), r.Spots[quotes[0].Asset]
		isAround := func(centre float64) bool {
			return 2*math.Abs(math.Log(middle/centre)) < math.Abs(math.Log(middle/spot))
		}
		centres := []float64{100, 1, 50, 0.5}
		if strings.HasSuffix(r.quotes[0].cells[strike], "%") {
			centres = []float64{spot / 2}
		}
		if slices.ContainsFunc(centres, isAround) {
			warnings = append(warnings, fmt.Sprintf("%s: %.6g to %.6g are read as strikes, beside a spot of %.6g, but may be "+
				"moneyness or deltas; %s", r.Name, slices.Min(strikes), slices.Max(strikes), spot,
				table.Hint("strikes", asLevels, asMoneyness, asCallDeltas, asPutDeltas)))
		}
	}

	// Years run 1, 2, 3, 5, 7, 10, and months 1, 3, 6, 12.
	isCount := func(cell string) bool {
		return wholeNumber.MatchString(cell) && !spelling.CompactDate.MatchString(cell)
	}
	if r.perYear == 0 && all(maturity, isCount) &&
		(slices.Max(maturities) > 10 || (slices.Contains(maturities, 6) && !slices.Contains(maturities, 5))) {
		warnings = append(warnings, fmt.Sprintf("%s: the maturities %g to %g are read as years; %s", r.Name,
			slices.Min(maturities), slices.Max(maturities), table.Hint("maturities", "years", "months", "weeks", "days")))
	}
	return warnings
}

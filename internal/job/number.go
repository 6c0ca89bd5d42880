package job

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	commaNumber = regexp.MustCompile(`^[+-]?\d+,\d+([eE][+-]?\d+)? ?%?$`)
)

// parseNumber reads a finite decimal number, which may be a percentage.
func parseNumber(value any) (float64, error) {
	text, ok := value.(string)
	digits, percent := strings.CutSuffix(text, "%")
	digits = strings.TrimSpace(digits)
	switch {
	case !ok:
		return 0, errors.New("expected a number, not a list or a mapping")
	case text == "":
		return 0, errors.New("has no value; give a number")
	case commaNumber.MatchString(text):
		return 0, fmt.Errorf("%s has a comma; write decimals with a point (%s), thousands with nothing, and a list in brackets",
			text, strings.Replace(text, ",", ".", 1))
	case !plainNumber.MatchString(digits):
		return 0, fmt.Errorf("%.40q is not a finite number; write one like 0.05, 5%% or 5e-2", text)
	}
	divisor := 1.0
	if percent && strings.ContainsAny(digits, "eE") {
		divisor = 100
	} else if percent {
		digits += "e-2" // so that 7% is exactly the 0.07 that one would type
	}
	x, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40s is too large", text)
	}
	return x / divisor, nil
}

// looksNumeric reports whether a text is meant as a number, even if it is not a valid one.
func looksNumeric(text string) bool {
	text = strings.ToLower(text)
	return strings.Trim(text, "0123456789+-.,e% ") == "" || strings.Trim(text, ".") == "nan"
}

// ParseCount reads a whole number of up to 64 bits, which may be written like 1e6.
func ParseCount(text string) (uint64, error) {
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return n, nil
	}
	if x, err := Between(0, 1<<53).Parse(text); err == nil && x == math.Trunc(x) {
		return uint64(x), nil
	}
	return 0, fmt.Errorf("%.40q is not a whole number from 0 to 2^64 - 1", text)
}

// Range is the set of values that a number may take.
type Range struct {
	low, high float64
	open      bool // low itself is excluded
}

// The usual ranges.
var (
	Any         = Between(math.Inf(-1), math.Inf(1))
	NotNegative = Between(0, math.Inf(1))
	Positive    = Range{0, math.Inf(1), true}
)

// Between returns the range from low to high, both included.
func Between(low, high float64) Range { return Range{low: low, high: high} }

func (r Range) holds(x float64) bool { return x >= r.low && x <= r.high && (x != r.low || !r.open) }

// Parse reads a number that must lie in the range.
func (r Range) Parse(value any) (float64, error) {
	x, err := parseNumber(value)
	switch {
	case err != nil || r.holds(x):
		return x, err
	case r.open:
		return 0, fmt.Errorf("%v is out of range; it must be above %v", value, r.low)
	case math.IsInf(r.high, 1):
		return 0, fmt.Errorf("%v is out of range; it must be at least %v", value, r.low)
	}
	return 0, fmt.Errorf("%v is out of range; it must be from %.10g to %.10g", value, r.low, r.high)
}

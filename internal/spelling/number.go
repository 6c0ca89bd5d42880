// Package spelling reads numbers, dates and names in the many ways that people write them.
package spelling

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// The forms of a number with a decimal point, and with a decimal comma.
var (
	PlainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	CommaNumber = regexp.MustCompile(`^[+-]?\d+,\d+([eE][+-]?\d+)? ?%?$`)
)

var abbreviated = regexp.MustCompile(`^(?i)[+-]?[\d.,]+ ?(k|m|mm|mn|mio|b|bn)$`)

// ParseNumber reads a finite decimal number, which may be a percentage.
func ParseNumber(value any) (float64, error) {
	text, ok := value.(string)
	digits, percent := strings.CutSuffix(text, "%")
	digits = strings.TrimSpace(digits)
	switch {
	case !ok:
		return 0, errors.New("expected a number, not a list or a mapping")
	case text == "":
		return 0, errors.New("has no value; give a number")
	case CommaNumber.MatchString(text):
		return 0, fmt.Errorf("%s has a comma; write decimals with a point (%s), thousands with nothing, and a list in brackets",
			text, strings.Replace(text, ",", ".", 1))
	case abbreviated.MatchString(text):
		return 0, fmt.Errorf("%.40q ends in a letter that may stand for thousands or millions; write the whole number", text)
	case !PlainNumber.MatchString(digits):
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

// IsNumber reports whether ParseNumber takes a text.
func IsNumber(text string) bool {
	_, err := ParseNumber(text)
	return err == nil
}

// LooksNumeric reports whether a text is meant as a number, even if it is not a valid one.
func LooksNumeric(text string) bool {
	text = strings.ToLower(text)
	return strings.Trim(text, "0123456789+-.,e% ") == "" || strings.Trim(text, ".") == "nan"
}

// Typed returns the short decimal that x is a rounding error from, or else x. A formula may
// compare with such a number, so 4/7 of 0.7 must be the 0.4 that one would type.
func Typed(x float64) float64 {
	if typed, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 10, 64), 64); math.Abs(typed-x) < 1e-15*math.Abs(x) {
		return typed
	}
	return x
}

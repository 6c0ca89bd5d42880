package job

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gpumlmc/internal/spelling"
)

// Range is the set of values that a number may take.
type Range struct {
	low, high float64
	open      bool // low itself is excluded
	orNull    bool
	delivered *headings // set if a curve of such numbers may be a file
}

// The usual ranges.
var (
	Any         = Between(math.Inf(-1), math.Inf(1))
	NotNegative = Between(0, math.Inf(1))
	Positive    = Range{high: math.Inf(1), open: true}
)

// Between returns the range from low to high, both included.
func Between(low, high float64) Range { return Range{low: low, high: high} }

// OrNull returns the range of a list whose items may also be null. Those are read as 0, and Nulls tells them.
func (r Range) OrNull() Range {
	r.orNull = true
	return r
}

func (r Range) withoutNull() Range {
	r.orNull = false
	return r
}

func isNull(item any) bool {
	text, _ := item.(string)
	return strings.EqualFold(text, "null") || text == "~"
}

func (r Range) holds(x float64) bool { return x >= r.low && x <= r.high && (x != r.low || !r.open) }

// Parse reads a number that must lie in the range.
func (r Range) Parse(value any) (float64, error) {
	if r.orNull && isNull(value) {
		return 0, nil
	}
	x, err := spelling.ParseNumber(value)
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

// slack forgives the last digits of a number that a program has computed.
const slack = 1e-9

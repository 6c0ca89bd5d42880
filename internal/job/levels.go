package job

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// Underlying is what a level such as a strike is held against.
type Underlying struct {
	// Level is today's. It is 0 if a level may have any size, as that of a spread may.
	Level float64

	// Performance says that it is made to be near 1, so that 70% of it is written for 0.7.
	Performance bool

	// Ambiguous says that it could as well have been taken for a price, or for a performance.
	Ambiguous bool
}

// HasPercentage reports whether a key's value has one.
func (s Section) HasPercentage(key string) bool {
	return strings.Contains(fmt.Sprint(s.value(key)), "%")
}

// Levels is List for levels of an underlying. A percentage is one of its level today.
func (s Section) Levels(key string, u Underlying, limit int) []float64 {
	isFar := func(x float64) bool { return u.Level > 0 && x > 0 && !table.Within(x, u.Level, 100) }
	return s.list(key, Any, func(value any) ([]float64, error) {
		levels, err := parseList(value, Any, limit)
		for i, item := range Items(value)[:len(levels)] {
			levels[i] = s.level(key, fmt.Sprint(item), levels[i], u)
		}
		if i := slices.IndexFunc(levels, isFar); i >= 0 && err == nil {
			s.Warn(key, "%.10g is over a hundred times off the underlying, which is at %.6g; is a comma or a point misread?",
				levels[i], u.Level)
		}
		return levels, err
	})
}

// level returns the one that is meant by a text, whose plain value is x.
func (s Section) level(key, text string, x float64, u Underlying) float64 {
	if u.Level <= 0 {
		return x
	}
	if !strings.HasSuffix(text, "%") {
		other := s.r.find(s.path(key)).otherReading
		if other != 0 && table.Within(other, u.Level, 10) {
			return other
		}
		return x
	}

	// A rate of 3% has a strike of 4%, and not of 4% of it.
	isRate := u.Level < 0.5 && math.Abs(math.Log(math.Abs(x)/u.Level)) < math.Abs(math.Log(math.Abs(x)))
	level := spelling.Typed(x * u.Level)
	if u.Performance && u.Ambiguous && !isRate && level != x {
		s.Warn(key, "%s is read as %v, since the underlying is near 1; for that share of its level write %.10g", text, x, level)
	}
	if u.Performance || isRate {
		return x
	}
	if level != x && (u.Ambiguous || table.Within(u.Level, 1, 2)) {
		s.Warn(key, "%s is taken of the underlying's level, as %.10g; for %v itself write that", text, level, x)
	}
	return level
}

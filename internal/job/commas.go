package job

import (
	"regexp"
	"slices"
)

var thousandsGroup = regexp.MustCompile(`^\d{3}(\D|$)`)

// warnOfCommas warns where a formula in a value may have a comma within a number, as max(s - 4,250, 0) has.
func (s Section) warnOfCommas(key string, value any) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			s.warnOfCommas(key, item)
		}
	case string:
		text := []rune(value)
		if at := commaInNumber(text); at >= 0 {
			s.Warn(key, "at character %d (%q): this comma parts two arguments. Write a number with a decimal point and "+
				"no separator, or put a space after the comma", at+1, string(text[max(at-6, 0):min(at+7, len(text))]))
		}
	}
}

// commaInNumber returns the place of a comma between two digits, in a call that could do with an argument less. It
// has three digits after it, or the call has a space after some other comma. The result is −1 if there is none.
func commaInNumber(text []rune) int {
	isDigit := func(i int) bool { return i < len(text) && text[i] >= '0' && text[i] <= '9' }
	var open [][]int // the commas of each bracket
	for i, r := range text {
		last := len(open) - 1
		switch {
		case r == '(':
			open = append(open, nil)
		case last < 0:
		case r == ',':
			open[last] = append(open[last], i)
		case r == ')':
			commas := open[last]
			spaced := slices.ContainsFunc(commas, func(at int) bool { return text[at+1] == ' ' })
			for _, at := range commas {
				grouped := thousandsGroup.MatchString(string(text[at+1 : min(at+5, len(text))]))
				if len(commas) > 1 && isDigit(at-1) && isDigit(at+1) && (spaced || grouped) {
					return at
				}
			}
			open = open[:last]
		}
	}
	return -1
}

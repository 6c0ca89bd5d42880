package spelling

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the choice that a mistyped word most likely stands for, or "".
func Nearest(word string, choices []string) (best string) {
	least := 1 + min(2, (len(word)+1)/3)
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(word[:min(len(word), 100)], Normalise(choice))
		if len(word) >= 3 && strings.HasPrefix(choice, word) {
			distance = min(distance, 1)
		}
		if distance < least {
			best, least = choice, distance
		}
	}
	return best
}

// otherNames are what keys are called elsewhere, each with those that it may stand for.
var otherNames = map[string][]string{
	"sigma": {"xi", "volatility"}, "eta": {"xi"}, "nu": {"xi"}, "epsilon": {"xi", "eps"}, "volvol": {"xi"},
	"vol_of_vol": {"xi"}, "vbar": {"theta"}, "mean_reversion": {"kappa"}, "lambda": {"jumps.intensity", "kappa"},
	"s0": {"spot"}, "r": {"rate"}, "q": {"dividend"}, "k": {"strike"}, "t": {"maturity"}, "tolerance": {"eps"},
}

// OurName returns the one of some keys that a name from elsewhere stands for, or "".
func OurName(name string, keys []string) string {
	for _, key := range append(slices.Clip(otherNames[name]), Heading(name)) {
		if key != "" && slices.Contains(keys, key) {
			return key
		}
	}
	return ""
}

// NearestKey allows for a mistyped name, a mistyped section, and a name in the wrong section.
func NearestKey(key string, keys []string) string {
	cut := strings.LastIndex(key, ".") + 1
	section, name := key[:cut], key[cut:]
	var siblings, namesakes []string
	for _, k := range keys {
		if sibling, ok := strings.CutPrefix(k, section); ok {
			siblings = append(siblings, sibling)
		}
		if strings.HasSuffix(k, "."+name) {
			namesakes = append(namesakes, k)
		}
	}
	if guess := Nearest(key, namesakes); guess != "" {
		return guess
	}
	if len(namesakes) > 0 {
		return namesakes[0]
	}
	if guess := Nearest(name, siblings); guess != "" {
		return section + guess
	}
	return ""
}

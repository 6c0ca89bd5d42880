package greeks

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
)

// usualKeys are those that each named Greek may be by. A model has at most one of them, or else takes the last.
var usualKeys = map[string][]string{
	"delta":       {"spot", "initial"},
	"gamma":       {"spot", "initial"},
	"cash_delta":  {"spot"},
	"cash_gamma":  {"spot"},
	"cross_gamma": {"spot", "initial"},
	"vega":        {"volatility", "v0", "sigma", calibration.ParallelKey},
	"bucket_vega": {calibration.BucketKey},
	"rho":         {"rate"},
}

// keyOf returns the key of the model that a Greek is by, or "" after a fault. The derivative by jumps.mean
// is d_jumps.mean or d_jumps_mean, and also d_mean unless the model has a key of that name.
func keyOf(r *job.Reader, name string) string {
	keys, listed := map[string]string{"theta": Time}, []string{"theta"}
	for _, path := range slices.Sorted(maps.Keys(r.Bumpable())) {
		key, ofModel := strings.CutPrefix(path, "model.")
		if !ofModel {
			continue
		}
		short := job.LastName(key)
		if _, taken := r.Bumpable()["model."+short]; taken || strings.HasPrefix(key, "quanto.") {
			short = key
		}
		for _, spelling := range []string{short, key, strings.ReplaceAll(key, ".", "_")} {
			keys["d_"+spelling] = key
		}
		listed = append(listed, "d_"+short)
		for greek, usual := range usualKeys {
			if slices.Index(usual, key) > slices.Index(usual, keys[greek]) {
				keys[greek] = key
				listed = append(listed, greek)
			}
		}
	}
	if keys[name] == "" {
		slices.Sort(listed)
		listed = slices.Compact(listed)
		r.Section("outputs").Fault("greeks", "this model has no %.40q; it has %s", name, strings.Join(listed, ", "))
	}
	return keys[name]
}

// whyFixed says what keeps a key from moving both ways.
func whyFixed(key string, value float64) string {
	why := "is at the edge of its range"
	switch {
	case key == Time:
		return "at the maturity"
	case key == "correlation":
		why += ", or is part of a singular matrix"
	case strings.HasPrefix(key, "parameters."):
		why += ", or is a time that meets another date or is that of an exit"
	}
	return fmt.Sprintf("at model.%s = %v, which %s", key, value, why)
}

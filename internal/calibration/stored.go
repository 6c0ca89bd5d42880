package calibration

import (
	"errors"
	"fmt"
	"slices"

	"gpumlmc/internal/job"
	"gpumlmc/internal/surface"
)

// storedFit is one asset's item of the key fitted. With it a job needs no second fit, and every worker and every resumed run
// has the same model. It counts only if its digest is that of the asset's quotes, spot, rates and variance.
type storedFit struct {
	digest       string
	gap          float64
	coefficients [][]float64
}

func fitsAsKeys(fits []*fitted) (all []any) {
	for _, f := range fits {
		all = append(all, map[string]any{"digest": f.digest, "error": f.gap, "coefficients": f.Coefficients})
	}
	return all
}

func parseStoredFits(value any) (all []storedFit, _ error) {
	var errs []error
	number := func(item any) float64 {
		x, err := job.Between(-50, 50).Parse(item)
		errs = append(errs, err)
		return x
	}
	for _, item := range job.Items(value) {
		keys, _ := item.(map[string]any)
		f := storedFit{digest: fmt.Sprint(keys["digest"]), gap: number(keys["error"])}
		for _, row := range job.Items(keys["coefficients"]) {
			var coefficients []float64
			for _, item := range job.Items(row) {
				coefficients = append(coefficients, number(item))
			}
			f.coefficients = append(f.coefficients, coefficients)
		}
		all = append(all, f)
	}
	if slices.ContainsFunc(errs, func(err error) bool { return err != nil }) {
		return nil, errors.New("is not as mlmc wrote it; remove this key, and the surface is fitted again")
	}
	return all, nil
}

func (s storedFit) restored(a surface.Asset) (*fitted, error) {
	fit, err := surface.Restore(a, s.coefficients)
	if err != nil {
		return nil, fmt.Errorf("model.%s: %w; remove that key", fittedKey, err)
	}
	f := &fitted{Fit: fit, digest: s.digest, gap: s.gap}
	if f.gap > largeGap {
		f.warn(missWarning, 100*f.gap)
	}
	return f, nil
}

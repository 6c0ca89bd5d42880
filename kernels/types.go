package kernels

import (
	"maps"
	"slices"

	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/equations"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/model/leverage"
	"gpumlmc/kernels/internal/model/levy"
	"gpumlmc/kernels/internal/note"
	"gpumlmc/kernels/internal/payoff"
	"gpumlmc/kernels/internal/plan"
	"gpumlmc/kernels/internal/trade"
)

// models and payoffs read the keys of each type.
var (
	models = map[string]model.Reader{
		"gbm":        model.ReadGBM,
		"heston":     heston.Read,
		"merton":     model.WithJumps(model.ReadGBM),
		"bates":      model.WithJumps(heston.Read),
		"local-vol":  leverage.ReadLocalVolatility,
		"heston-slv": heston.ReadSLV,
		"vg":         levy.ReadVG,
		"nig":        levy.ReadNIG,
		"cgmy":       levy.ReadCGMY,
		"sde":        equations.ReadSDE,
		"reactions":  equations.ReadReactions,
	}
	payoffs = map[string]payoff.Reader{
		"european":   payoff.ReadEuropean,
		"digital":    payoff.ReadDigital,
		"asian":      payoff.ReadAsian,
		"lookback":   payoff.ReadLookback,
		"barrier":    payoff.ReadBarrier,
		"bermudan":   payoff.ReadBermudan,
		"expression": payoff.ReadExpression,
		"exit":       payoff.ReadExit,
		note.Type:    note.Read,
	}
)

// ellipticType is the one model that has no paths, and is not in the table.
const ellipticType = "elliptic"

// Types returns the names of the models and of the payoffs.
func Types() (modelNames, payoffNames []string) {
	return append(slices.Sorted(maps.Keys(models)), ellipticType), slices.Sorted(maps.Keys(payoffs))
}

// Estimators are the names that method.estimator takes, in the order of mlmc's constants.
var Estimators = slices.Clone(plan.Estimators)

// Read reads the model, payoff and outputs sections of a job, and the keys of the method section that
// concern the scheme. The problem is usable only if the reader finds no fault.
func Read(r *job.Reader) *Problem {
	modelNames, _ := Types()
	modelType := r.Section("model").Type(modelNames)
	if keys := r.Section("model"); keys.ImpliesForwards() && !calibration.HasSurface(modelType) {
		keys.Fault("forward", "is implied, which needs quotes; run the job that mlmc calibrate writes")
	}
	if modelType == ellipticType {
		return newProblem(plan.ReadElliptic(r))
	}
	return newProblem(plan.Read(r, trade.Readers{Model: models[modelType], Payoffs: payoffs}))
}

// ReadMarket reads the keys of a model that a calibration leaves as they are. It is for package host.
func ReadMarket(keys job.Section) calibration.Market {
	read := market.ReadForwards
	if keys.Has("correlation") { // which the fit does not need
		read = market.ReadAssets
	}
	keys.ReadValuationDate()
	return read(keys, market.MaxAssets).ForQuotes(keys)
}

package kernels

import (
	"maps"
	"slices"

	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/model/equations"
	"gpumlmc/kernels/internal/model/heston"
	"gpumlmc/kernels/internal/model/levy"
	"gpumlmc/kernels/internal/payoff"
)

// models and payoffs read the keys of each type.
var (
	models = map[string]model.Reader{
		"gbm":       model.ReadGBM,
		"heston":    heston.Read,
		"merton":    model.WithJumps(model.ReadGBM),
		"bates":     model.WithJumps(heston.Read),
		"vg":        levy.ReadVG,
		"nig":       levy.ReadNIG,
		"cgmy":      levy.ReadCGMY,
		"sde":       equations.ReadSDE,
		"reactions": equations.ReadReactions,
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
	}
)

// ellipticType is the one model that has no paths, and is not in the table.
const ellipticType = "elliptic"

// Types returns the names of the models and of the payoffs.
func Types() (modelNames, payoffNames []string) {
	return append(slices.Sorted(maps.Keys(models)), ellipticType), slices.Sorted(maps.Keys(payoffs))
}

// Estimators are the names that method.estimator takes, in the order of mlmc's constants.
var Estimators = []string{"mlmc", "mc", "richardson", "ml2r", "unbiased", "mimc"}

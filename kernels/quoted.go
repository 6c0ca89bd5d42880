package kernels

import (
	"gpumlmc/internal/calibration"
	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/market"
)

// ReadMarket reads the keys of a model that a calibration leaves as they are. It is for package host.
func ReadMarket(keys job.Section) calibration.Market {
	read := market.ReadForwards
	if keys.Has("correlation") { // which the fit does not need
		read = market.ReadAssets
	}
	keys.ReadValuationDate()
	m := read(keys, market.MaxAssets)
	return calibration.Market{Spots: m.Spot, Names: m.Labels, Expiry: m.Expiry}
}

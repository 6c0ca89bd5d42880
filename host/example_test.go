package host_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gpumlmc/host"
	"gpumlmc/mlmc"
)

func ExampleRun() {
	job, err := host.ParseJob("call.yaml", []byte(`
model: {type: gbm, spot: 100, rate: 5%, volatility: 20%}
payoff: {type: european, option: call, strike: 100, maturity: 1}
method: {eps: 0.01}`))
	if err != nil {
		log.Fatal(err)
	}
	job.Set("payoff.strike", "[90, 110]")
	result, err := host.Run(context.Background(), job, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, o := range result.Outputs {
		fmt.Printf("strike %v: %.0f\n", o.At["strike"], o.Value)
	}
	// Output:
	// strike 90: 17
	// strike 110: 6
}

// In two dimensions the flux and its inverse have one law, so the mean of log(flux) is 0, apart
// from a bias of under 0.005 on this grid.
func ExampleReducedBasis() {
	job, err := host.LoadJob("../configs/darcy.yaml")
	if err != nil {
		panic(err)
	}
	sampler, err := host.ReducedBasis(job, 32)
	if err != nil {
		panic(err)
	}
	result, err := mlmc.Estimate(context.Background(), sampler, mlmc.Settings{Eps: 0.01, InitialSamples: 32})
	if err != nil {
		panic(err)
	}
	fmt.Println(result.Converged, math.Abs(result.Outputs[0].Value) < 4*0.01+0.005)
	// Output: true true
}

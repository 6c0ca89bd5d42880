package host_test

import (
	"context"
	"fmt"
	"log"

	"gpumlmc/host"
)

func Example() {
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

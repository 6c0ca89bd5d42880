// Sums runs ranges of samples on the CPU back end, for a test that compares it with another processor's. It reads a gob
// of the ranges, and writes one of each range's sums.
package main

import (
	"context"
	"encoding/gob"
	"log"
	"os"

	"gpumlmc/fallback"
	"gpumlmc/internal/device"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	var ranges []device.Range
	if err := gob.NewDecoder(os.Stdin).Decode(&ranges); err != nil {
		return err
	}
	found, err := fallback.Discover(ctx)
	if err != nil {
		return err
	}
	cpu, err := found[0].Open(ctx, device.Options{})
	if err != nil {
		return err
	}
	defer cpu.Close()

	sums := make([][]float64, len(ranges))
	for i, r := range ranges {
		if sums[i], err = cpu.Run(ctx, r); err != nil {
			return err
		}
	}
	return gob.NewEncoder(os.Stdout).Encode(sums)
}

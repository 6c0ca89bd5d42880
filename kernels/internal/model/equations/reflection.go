package equations

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/job"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/market"
)

func readWalls(keys job.Section, m *market.Market) {
	for _, name := range keys.Names("reflect") {
		job.Value(keys, "reflect."+name, func(value any) (bool, error) {
			i := slices.Index(m.Names, name)
			if i < 0 {
				return false, fmt.Errorf("there is no state %.40s", name)
			}
			return true, parseWalls(&m.States[i], job.Items(value))
		})
	}
}

func parseWalls(state *market.State, ends []any) (err error) {
	if len(ends) != 2 || fmt.Sprint(ends[1]) == "-inf" || fmt.Sprint(ends[1]) == "-.inf" {
		return errors.New("give a state's walls as [low, high], with inf for a side that has none")
	}
	walls := &state.Walls
	for side, wall := range []*float64{&walls.Low, &walls.High} {
		word := strings.Trim(strings.ToLower(fmt.Sprint(ends[side])), "+-.")
		if word == "inf" || word == "null" {
			continue
		}
		*wall, err = job.Any.Parse(ends[side])
		if err != nil {
			return err
		}
	}
	if walls.Low >= walls.High || state.Initial < walls.Low || state.Initial > walls.High {
		return fmt.Errorf("the walls must be in order, with the initial value, %v, between them", state.Initial)
	}
	return nil
}

func hasWalls(state market.State) bool { return state.Walls != formula.Everything() }

// walled returns the number of states that have walls.
func (s sde) walled() (n int) {
	for _, state := range s.market.States {
		if hasWalls(state) {
			n++
		}
	}
	return n
}

// wallFactors is the number of spare Brownian motions that a state with walls takes.
const wallFactors = 2

// reflection starts a program, and returns where state a ends that would have gone from one value to
// another. A wall pushes it back by as much as the step's Brownian bridge passes the wall (Lépingle, 1995).
//
// The bridge's extremes are ½(from + to ± √((to − from)² − 2σ²h·log U)). The sum of two squared Brownian
// increments has the law of −2h·log U, and unlike U can be joined into a coarse step.
func (s sde) reflection(b *builder) func(a int, from, to, sigma2 num, spare []num) num {
	var lows, highs []num
	for _, state := range s.market.States {
		lows = append(lows, b.Param(state.Walls.Low))
		highs = append(highs, b.Param(state.Walls.High))
	}
	return func(a int, from, to, sigma2 num, spare []num) num {
		spread := sigma2.Mul(spare[0].Square().Add(spare[1].Square()))
		middle := from.Add(to).Times(0.5)
		reach := to.Sub(from).Square().Add(spread).Sqrt().Times(0.5)

		walls := s.market.States[a].Walls
		if !math.IsInf(walls.Low, 0) {
			to = to.Add(lows[a].Sub(middle.Sub(reach)).AtLeast(0))
		}
		if !math.IsInf(walls.High, 0) {
			to = to.Sub(middle.Add(reach).Sub(highs[a]).AtLeast(0))
		}
		return to.Max(lows[a]).Min(highs[a])
	}
}

package setup

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/internal/job"
)

// TradePrice is the name of the output that each trade on a portfolio's paths has. The others are of the total.
const TradePrice = "price"

// unlimited is the tolerance of an output that has none.
const unlimited = math.MaxFloat32

// Portfolio is the parts that one is priced in. Their errors are independent.
type Portfolio struct {
	Positions []job.Position

	// Shared has the trades that share paths. The others are each priced by themselves.
	Shared *Setup
	Lone   []Lone

	// epsFor is the job's own, before the parts share it out.
	epsFor map[string]float64
}

// Lone is one unit of a trade that is priced by itself.
type Lone struct {
	*Setup
	Position int
}

// HasPortfolio reports whether the job has one.
func (s *Setup) HasPortfolio() bool { return s.reader.HasPortfolio() }

// PositionOf returns the trade whose price an output of a portfolio's shared paths is, if it is one's.
func PositionOf(at map[string]float64) (position int, isPrice bool) {
	number, isPrice := at["trade"]
	return int(number) - 1, isPrice
}

// freeTotal takes the tolerance off the total and its Greeks, unless eps_for has given them one.
func (s *Setup) freeTotal(names []string) {
	for _, name := range names {
		if name != TradePrice && s.epsFor[name] == 0 {
			s.epsFor[name] = unlimited
		}
	}
}

// Split reads the parts of the portfolio of a job that has been checked.
func (s *Setup) Split() (*Portfolio, error) {
	p := &Portfolio{Positions: s.reader.Positions(), Shared: s, epsFor: s.epsFor}
	shared := make([]bool, len(p.Positions))
	for _, o := range s.Problem.Outputs {
		if n, isPrice := PositionOf(o.At); isPrice {
			shared[n] = true
		}
	}
	for n := range p.Positions {
		if shared[n] {
			continue
		}
		lone, err := s.readLone(n)
		if err != nil {
			return nil, err
		}
		p.Lone = append(p.Lone, Lone{lone, n})
	}
	if p.Lone != nil {
		p.shareTolerances()
	}
	return p, nil
}

// readLone gives the trade a seed of its own, so that its samples are independent of every other part's.
func (s *Setup) readLone(position int) (*Setup, error) {
	source := s.reader.Alone(position)
	source.Set("run.seed", strconv.FormatUint(s.Sampling.Seed+(uint64(position+1)<<32), 10))
	source.Set("method.shared_only", "null")
	for _, key := range s.sharedOnly {
		source.Set(chosenKeys[key]+"."+key, "null")
	}
	asked := source.Read()
	isBermudan := asked.Section("payoff").Choice("type", []string{"bermudan"}) == "bermudan" && !asked.Failed()
	if isBermudan && asked.Section("outputs").Has("greeks") && !asked.Section("payoff").Has("bounds") {
		source.Set("payoff.bounds", "lower")
	}
	lone := newSetup(source.Read(), nil)
	lone.ofPortfolio = true
	lone.readKeys()
	return lone, lone.finish()
}

// chosenKeys are those that each part of a portfolio may choose for itself, with their sections.
var chosenKeys = map[string]string{
	"scheme": "method", "sampling": "method", "construction": "method", "antithetic": "method", "smoothing": "method",
	"refinement": "method", "base_steps": "method", "search_below": "method", "extrapolated_base": "method",
	"precision": "run",
}

// readSharedOnly reads the list of those that do not hold for the lone trades.
func (s *Setup) readSharedOnly(keys job.Section) {
	s.sharedOnly = keys.Words("shared_only")
	for _, key := range s.sharedOnly {
		if chosenKeys[key] == "" {
			keys.Fault("shared_only", "%.40q is not one of %s", key, strings.Join(slices.Sorted(maps.Keys(chosenKeys)), ", "))
		}
	}
}

// Record completes the echoed job of the shared paths. Its choices are not those of the lone trades, which are to make
// their own again.
func (p *Portfolio) Record(echo map[string]any) {
	trades, _ := Section(echo, "portfolio")["trades"].([]any)
	trades = slices.Clone(trades)
	for n, position := range p.Positions {
		if keys, _ := trades[n].(map[string]any); position.ID != "" {
			keys = maps.Clone(keys)
			keys["id"], trades[n] = position.ID, keys
		}
	}
	Section(echo, "portfolio")["trades"] = trades

	var chosen []string
	for key, section := range chosenKeys {
		if p.Shared.reader.Section(section).LeavesOpen(key) || slices.Contains(p.Shared.sharedOnly, key) {
			chosen = append(chosen, key)
		}
	}
	if p.Lone != nil && chosen != nil {
		Section(echo, "method")["shared_only"] = slices.Sorted(slices.Values(chosen))
	}
}

// shareTolerances gives the shared paths half of any that the total or a Greek has, and the lone trades the rest
// in equal parts. The sum then meets it even if all of each part's error is bias of one sign.
func (p *Portfolio) shareTolerances() {
	p.Shared.epsFor = map[string]float64{}
	for name, eps := range p.epsFor {
		if name != TradePrice {
			eps /= 2
		}
		p.Shared.epsFor[name] = eps
	}
	for _, lone := range p.Lone {
		parts := 2 * float64(len(p.Lone)) * math.Abs(p.Positions[lone.Position].Quantity)
		lone.epsFor = map[string]float64{}
		for _, o := range Reported(lone.Problem) {
			if IsPrice(o.Name) {
				lone.epsFor[o.Name] = p.ofLonePrice(parts)
			} else {
				lone.epsFor[o.Name] = min(p.epsFor[o.Name]/parts, unlimited)
			}
		}
	}
}

// ofLonePrice returns the tighter of a trade's own tolerance and its part of the total's, or 0 for the job's rel_eps.
func (p *Portfolio) ofLonePrice(parts float64) float64 {
	own, ofTotal := p.Shared.Tolerance(p.Shared.Method, TradePrice, 0), p.epsFor["total"]
	switch {
	case ofTotal == unlimited || parts == 0:
		return own
	case own == 0:
		return ofTotal / parts
	}
	return min(own, ofTotal/parts)
}

// IsPrice reports whether an output of a lone trade is its price or a bound on that, and not a Greek.
func IsPrice(name string) bool { return name == TradePrice || name == "lower" || name == "upper" }

// Tolerance returns what the job allows an output of the whole portfolio.
func (p *Portfolio) Tolerance(name string, value float64) float64 {
	whole := Setup{Method: p.Shared.Method, epsFor: p.epsFor}
	return whole.Tolerance(whole.Method, name, value)
}

package setup

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gpumlmc/internal/grouping"
	"gpumlmc/internal/job"
	"gpumlmc/kernels"
)

// TradePrice is the name of the output that each trade on shared paths has. The others are of their total.
const TradePrice = "price"

// portfolioKeys are those that only a job with a portfolio has.
type portfolioKeys struct {
	// ByTrade says that each trade has its own Greeks, events and changes.
	ByTrade bool

	sharing    grouping.Sharing
	sharedOnly []string // the keys that its contracts do not take where they are priced by themselves
}

// chosenKeys are those that each group may choose for itself, with their sections.
var chosenKeys = map[string]string{
	"scheme": "method", "sampling": "method", "construction": "method", "antithetic": "method", "smoothing": "method",
	"refinement": "method", "base_steps": "method", "search_below": "method", "extrapolated_base": "method",
	"thin_fixings": "method", "inner_paths": "method", "precision": "run",
}

// HasPortfolio reports whether the job has one.
func (s *Setup) HasPortfolio() bool { return s.reader.HasPortfolio() }

func (s *Setup) readPortfolioKeys() {
	method, outputs := s.reader.Section("method"), s.reader.Section("outputs")
	s.sharedOnly = method.Words("shared_only")
	for _, key := range s.sharedOnly {
		if chosenKeys[key] == "" {
			method.Fault("shared_only", "%.40q is not one of %s", key, strings.Join(slices.Sorted(maps.Keys(chosenKeys)), ", "))
		}
	}
	s.ByTrade = outputs.Has("by_trade") && outputs.Bool("by_trade")
	if outputs.Has("events") && !s.ByTrade {
		outputs.Fault("events", "a portfolio has no events but those of its notes; add outputs.by_trade: true")
	}

	// A number of steps is that of one timeline.
	hasBase := method.Has("base_steps") && !slices.Contains(s.sharedOnly, "base_steps")
	hasOwnOutputs := s.ByTrade && (len(s.Problem.Outputs) > 1 || outputs.Has("events"))
	isOpen := method.LeavesOpen("share_paths")
	shares := !isOpen && method.Bool("share_paths")
	switch {
	case shares && hasOwnOutputs:
		method.Fault("share_paths", "a trade needs paths of its own for outputs.by_trade; remove one of the two")
	case hasOwnOutputs || (!isOpen && !shares):
		s.sharing = grouping.Never
	case shares || hasBase || s.keepsAssets:
		s.sharing = grouping.Always
	}
}

// Portfolio is the groups that one is priced in. Each has a seed of its own, so their errors are independent.
type Portfolio struct {
	*Setup    // which has only been surveyed
	Positions []job.Position
	Groups    []grouping.Group

	// Sharing lists the groups that have several contracts.
	Sharing []int

	hasGreeks       bool
	sizes           []float64 // by group
	sizeOn, countOn []float64 // of all the groups, and then of those on each asset
}

// Split parts a surveyed portfolio into its groups.
func (s *Setup) Split() *Portfolio {
	p := &Portfolio{Setup: s, Positions: s.reader.Positions(), hasGreeks: s.reader.Section("outputs").Has("greeks")}
	trades := slices.Clone(s.Problem.Footprints())
	for n, position := range p.Positions {
		trades[n].Terms = position.Terms
	}
	p.Groups = grouping.Groups(trades, s.sharing, s.samplesFor)
	if s.keepsAssets && s.sharing == grouping.Always {
		p.Groups = p.asUnderOldRules(trades)
	}
	for g, group := range p.Groups {
		p.Groups[g].Assets = s.withPairs(group.Assets)
		if !group.IsOneContract {
			p.Sharing = append(p.Sharing, g)
		}
	}
	p.weighGroups(trades)
	return p
}

// samplesFor returns about how many the price of a unit needs.
func (s *Setup) samplesFor(scale float64) float64 {
	if eps := s.Tolerance(s.Method, TradePrice, scale); eps > 0 {
		return math.Pow(scale/eps, 2)
	}
	return 0
}

// asUnderOldRules returns the groups of an old revision. The first lists every trade, though it prices only those that can share
// their paths, and all have every asset.
func (p *Portfolio) asUnderOldRules(trades []grouping.Trade) []grouping.Group {
	groups := []grouping.Group{{}}
	for n, t := range trades {
		groups[0].Trades = append(groups[0].Trades, n)
		if t.Kind == grouping.Solitary {
			groups = append(groups, grouping.Group{Trades: []int{n}, IsOneContract: true})
		}
	}
	for g := range groups {
		for i := range p.Problem.Assets {
			groups[g].Assets = append(groups[g].Assets, i)
		}
	}
	return groups
}

// ReadGroup reads the job of one. That of one contract is of one unit of it.
func (p *Portfolio) ReadGroup(g int) (*Setup, error) {
	s := p.newPart(g, p.sourceOf(g))
	s.Part.allowanceOf = func(o kernels.Output) allowance { return p.allowanceOf(g, s.InWhole(o)) }
	return s, s.readPart()
}

// ReadRough reads the job of a group's first estimate, which has only prices, and leaves every choice open.
func (p *Portfolio) ReadRough(g int) (*Setup, error) {
	source := p.sourceOf(g)
	source.Clear("method", "outputs")
	source.Set("method", "{eps: 1e30, control_variate: false}")
	p.keepLowerBound(g, source)
	s := p.newPart(g, source)
	return s, s.readPart()
}

func (p *Portfolio) newPart(g int, source *job.Source) *Setup {
	s := newSetup(source.Read(), nil)
	s.Part = &Part{Whole: p.Setup, Assets: p.Groups[g].Assets}
	return s
}

func (p *Portfolio) sourceOf(g int) (source *job.Source) {
	group := p.Groups[g]
	first := group.Trades[0]
	if group.IsOneContract {
		source = p.survey.job.Alone(first, group.Assets)
	} else {
		source = p.survey.job.Together(group.Trades, group.Assets)
	}
	unread := []string{"method.eps_for", "method.shared_only", "method.share_paths", "outputs.by_trade"}
	if p.Positions[first].Keys["type"] != "note" {
		unread = append(unread, "outputs.events")
	}
	if group.IsOneContract {
		for _, key := range p.sharedOnly {
			unread = append(unread, chosenKeys[key]+"."+key)
		}
	}
	for _, key := range unread {
		source.Set(key, "null")
	}

	// Seeds that differ only in their upper halves may share a launch.
	if p.Sharing == nil || g != p.Sharing[0] {
		source.Set("run.seed", strconv.FormatUint(p.Sampling.Seed+(uint64(first+1)<<32), 10))
	}
	if p.hasGreeks {
		p.keepLowerBound(g, source)
	}
	return source
}

// keepLowerBound has a group that is a Bermudan do without its upper bound.
func (p *Portfolio) keepLowerBound(g int, source *job.Source) {
	if group := p.Groups[g]; group.IsOneContract && p.Positions[group.Trades[0]].Keys["type"] == "bermudan" {
		source.Overrule("payoff.bounds", "lower")
	}
}

// PositionOf returns the place in its group of the trade whose price an output of shared paths is, if it is one's.
func PositionOf(at map[string]float64) (place int, isPrice bool) {
	number, isPrice := at["trade"]
	return int(number) - 1, isPrice
}

// Echo returns the portfolio's job, given that of the group which stands for it. It has that group's choices only if it would
// make them again: there is no other, or the others are contracts by themselves, which are then told to make their own.
func (p *Portfolio) Echo(ofGroup map[string]any) map[string]any {
	echo := p.reader.Echo()
	trades, _ := Section(echo, "portfolio")["trades"].([]any)
	for n, position := range p.Positions {
		if position.ID != "" {
			keys := maps.Clone(position.Keys)
			keys["id"], trades[n] = position.ID, keys
		}
	}

	method, run := Section(echo, "method"), Section(echo, "run")
	maps.Copy(method, Section(ofGroup, "method"))
	run["precision"] = Section(ofGroup, "run")["precision"]
	if len(p.Groups) == 1 {
		return echo
	}

	// A group chooses differently where the job counts its levels.
	for _, key := range []string{"min_level", "max_level"} {
		if !p.reader.Section("method").Has(key) {
			method[key] = nil
		}
	}

	var chosen []string
	for _, key := range slices.Sorted(maps.Keys(chosenKeys)) {
		isOpen := p.reader.Section(chosenKeys[key]).LeavesOpen(key)
		switch section := Section(echo, chosenKeys[key]); {
		case len(p.Sharing) == 1 && (isOpen || slices.Contains(p.sharedOnly, key)):
			chosen = append(chosen, key)
		case isOpen && (key == "scheme" || key == "sampling" || key == "smoothing"):
			section[key] = "auto"
		case isOpen:
			section[key] = nil
		default:
			section[key] = p.reader.Section(chosenKeys[key]).AsWritten(key)
		}
	}
	if chosen != nil {
		method["shared_only"] = chosen
	}
	return echo
}

package calibration

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"

	"gpumlmc/internal/job"
	"gpumlmc/internal/quote"
	"gpumlmc/internal/surface"
	"gpumlmc/internal/table"
)

// Quoted is the surface of each of a model's assets, in volatilities by strike. Greeks and sweeps hold it as it is.
type Quoted struct {
	// Yields, if set, are those of the forwards that the quotes have given.
	Yields []job.Curve

	market   Market    // with those
	quotes   [][]Quote // by asset, maturity and strike
	asKeys   []any
	warnings []string
}

// ReadQuoted reads the key surface. It returns nil after a fault.
func ReadQuoted(keys job.Section, m Market) *Quoted {
	keys.HasSurface()
	first := job.Unmoved(keys, "surface", new(*Quoted))
	if *first == nil {
		if surfaces := keys.Surfaces(m.Spots); surfaces != nil {
			q, err := quotedIn(surfaces, keys, m)
			if *first = q; err != nil {
				keys.Fault("surface", "%v", err)
			}
		}
	}
	if q := *first; q != nil {
		keys.Record("surface", q.asKeys)
		keys.ByAsset("surface", job.ItemsOf)
		for _, warning := range q.warnings {
			keys.Warn("surface", "%s", warning)
		}
	}
	return *first
}

// quotedIn returns what some surfaces come to on a market.
func quotedIn(surfaces []job.Surface, keys job.Section, m Market) (*Quoted, error) {
	hash := sha256.New()
	fmt.Fprint(hash, "quoted", m.Description, keys.FromToday().Format(0))
	for _, s := range surfaces {
		if fmt.Fprint(hash, s.Quotes); s.File != nil {
			fmt.Fprint(hash, s.File.Name, s.File.Hints, s.File.Text())
		}
	}
	return remembered(ofBumps, digest(hash.Sum(nil)), func() (*Quoted, error) {
		var r reading
		given, err := r.readSurfaces(surfaces, keys, m)
		if err != nil {
			return nil, err
		}
		return r.quoted(given, m)
	})
}

// readSurfaces returns the quotes of each asset.
func (r *reading) readSurfaces(surfaces []job.Surface, keys job.Section, m Market) ([][]quote.Quote, error) {
	if len(surfaces) < len(m.Spots) {
		return r.readQuotes(keys, m, []*table.File{surfaces[0].File})
	}
	byAsset := make([][]quote.Quote, len(m.Spots))
	for asset, s := range surfaces {
		if s.File != nil {
			if err := r.readFile(s.File, keys, m, asset, byAsset); err != nil {
				return nil, err
			}
		}
		for _, g := range s.Quotes {
			q := quote.Quote{Asset: asset, Maturity: g.Maturity, Strike: g.Strike, Value: g.Volatility, Weight: 1}
			q.Place = fmt.Sprintf("%s at %.10g", keys.FromToday().Format(g.Maturity), g.Strike)
			if g.Spread > 0 {
				q.Bid, q.Ask = g.Volatility-g.Spread/2, g.Volatility+g.Spread/2
			}
			if r.tally.Count(); g.Maturity <= 0 {
				r.tally.LeaveOut(q, quote.Expired)
				continue
			}
			byAsset[asset] = append(byAsset[asset], q)
		}
	}
	return byAsset, nil
}

// quoted turns each asset's quotes into its surface.
func (r *reading) quoted(given [][]quote.Quote, m Market) (*Quoted, error) {
	m, yields, err := r.withForwardsOf(given, m)
	if err != nil {
		return nil, err
	}
	q := &Quoted{Yields: yields, market: m}
	var grids [][]job.GridQuote
	for asset := range given {
		quotes, err := r.usable(given[asset], m)
		if err == nil && quotes == nil {
			err = &job.Error{Faults: append(r.tally.Warnings(), m.nameOf(asset)+" has no quotes that can be used")}
		}
		if err != nil {
			return nil, err
		}
		var grid []job.GridQuote
		for _, q := range quotes {
			grid = append(grid, job.GridQuote{Maturity: q.Maturity, Strike: q.Strike, Volatility: q.Market, Spread: q.Spread})
		}
		q.quotes, grids = append(q.quotes, quotes), append(grids, grid)
	}
	q.asKeys, q.warnings = job.SurfacesAsKeys(grids), slices.Concat(r.Warnings, r.tally.Warnings())
	return q, nil
}

// usable returns the quotes of one asset that a surface is to follow, in order. They keep the digits that every processor agrees on.
func (r *reading) usable(given []quote.Quote, m Market) (usable []Quote, _ error) {
	if given == nil {
		return nil, nil
	}
	quotes, warnings, err := m.volatilitiesOf(given, &r.tally)
	r.Warnings = append(r.Warnings, warnings...)
	for _, q := range newSmiles(m, quotes).quotes {
		for _, x := range []*float64{&q.Strike, &q.Market, &q.Spread} {
			*x, _ = strconv.ParseFloat(strconv.FormatFloat(*x, 'g', 8, 64), 64)
		}
		switch {
		case q.Weight == 0:
		case surface.IsTooFar(q.Forward, q.Maturity, surface.Quote{Strike: q.Strike, Volatility: q.Market}):
			r.tally.LeaveOut(q.Quote, "too far from the money to matter")
		default:
			usable = append(usable, q)
		}
	}
	return usable, err
}

// Maturities returns those of an asset's quotes.
func (q *Quoted) Maturities(asset int) (maturities []float64) {
	for _, own := range q.quotes[asset] {
		maturities = append(maturities, own.Maturity)
	}
	return slices.Compact(maturities)
}

// asset returns one as a fit takes it, on some market, with a rise in the volatilities of each of its maturities.
func (q *Quoted) asset(i int, m Market, rises []float64) (a surface.Asset) {
	unit := 0.0 // S₀·G
	for _, own := range q.quotes[i] {
		if last := len(a.Smiles) - 1; last < 0 || own.Maturity != a.Smiles[last].Maturity {
			e, _ := m.Expiry(i, own.Maturity)
			unit, a.Dividends = e.Forward, nil
			for _, d := range e.Dividends {
				unit += d.Cash
			}
			for _, d := range e.Dividends {
				a.Dividends = append(a.Dividends, surface.Dividend{Time: d.Time, Cash: d.Cash / unit})
			}
			a.Smiles = append(a.Smiles, surface.Smile{Maturity: own.Maturity})
		}
		n := len(a.Smiles) - 1
		moved := surface.Quote{Strike: own.Strike / unit, Volatility: max(own.Market+rises[n], own.Market/4), Spread: own.Spread}
		a.Smiles[n].Quotes = append(a.Smiles[n].Quotes, moved)
	}
	return a
}

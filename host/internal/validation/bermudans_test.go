//go:build validate

package validation

var bermudans = family{bermudan}

// bermudan is more often a put, since a call is exercised early only for a dividend or a negative rate.
func bermudan(d draw) trial {
	maturity := d.maturity()
	g := d.gbm(maturity)
	a := gbmAsset(g, maturity)
	o := d.option(a.Spot, a.deviation)
	o.Put = d.chance(0.65)
	dates, exercises := d.schedule(2+d.IntN(11), maturity)
	payoff := optionKeys("bermudan", o, maturity).with(keys{"exercises": exercises})
	return trial{"bermudan", a.keys, payoff, nil, []answer{d.amount(bounds, g.Bermudan(o, dates), a.move())}}
}

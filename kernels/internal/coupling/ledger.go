package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
)

// ledger is the monitor of a track that many trades are paid on. It keeps the path at every date, from which they
// are settled at the end, and the statistics of those that have bridges.
type ledger struct {
	*portfolio
	track *Track

	history    history
	ofBumped   []history
	statistics program.Array // of one trade after another
}

// history is a path by date, and then by asset or state.
type history struct{ coordinate, growth, debt program.Array }

// newLedger starts that of a track. It is given another track's on the same path, if there is one.
func (p *portfolio) newLedger(t *Track, samePath *ledger) *ledger {
	l := &ledger{portfolio: p, track: t}
	if samePath != nil {
		l.history, l.ofBumped = samePath.history, samePath.ofBumped
	} else {
		l.history = l.newHistory()
		for range t.bumped {
			l.ofBumped = append(l.ofBumped, l.newHistory())
		}
	}
	l.observeDate(p.b.Index(0))
	if p.bridged != nil {
		l.statistics = p.b.Array(p.kept)
		l.update(l.row(starting, 0), nil)
	}
	return l
}

func (l *ledger) newHistory() history {
	length := len(l.Timeline) * l.track.width
	h := history{coordinate: l.b.Array(length), growth: l.b.Array(length)}
	if l.owes() {
		h.debt = l.b.Array(length)
	}
	return h
}

func (l *ledger) observeDate(date index) {
	if !l.track.moves {
		return
	}
	l.record(l.history, l.track.path, date)
	for g, bumped := range l.track.bumped {
		l.record(l.ofBumped[g], bumped.path, date)
	}
}

func (l *ledger) record(h history, p *path, date index) {
	l.b.Each(p.width, func(i index) {
		x, at := p.Coordinate(i), date.Times(p.width).Add(i)
		h.coordinate.Set(at, x)
		if l.gives(feature.Logarithmic) {
			x = x.Exp()
		}
		h.growth.Set(at, x)
		if l.owes() {
			h.debt.Set(at, l.debt(p, date, i))
		}
	})
}

// row returns one stage of the track's trades. Among ghosts they see only growths.
func (l *ledger) row(s stage, parts int) row {
	return row{
		stage: s, scheme: l.Scheme, logarithmic: l.gives(feature.Logarithmic) && l.BumpedPaths == nil,
		skewed: s == crossingStep && l.skew(l.b.Index(0), l.b.Index(0)) != nil, parts: parts, conditions: l.conditionsOf(l.track),
		owes: s == settling && l.owes(),
	}
}

func (l *ledger) restart(time formula.Time) {
	if l.bridged != nil {
		l.update(l.row(restarting, 0), l.listsAt(time, l.b.Const(0)))
	}
}

func (l *ledger) cross(p Pass, done int, shocks []shock) {
	if l.bridged == nil {
		return
	}
	b, t := l.b, l.track
	r, lists := l.row(crossingStep, len(shocks)), l.listsAt(l.during(p.interval, p.Time(done)), p.h)
	var uniforms, normals []num
	for j := range l.bridges {
		for _, s := range shocks {
			uniforms, normals = append(uniforms, s.uniform[j]), append(normals, s.normal[j])
		}
	}
	lists[uniformList], lists[normalList] = l.listOf(uniforms...), l.listOf(normals...)
	lists[volatilityList] = l.listOf(b.Const(0))
	if !l.Market.IsSystem() {
		lists[volatilityList] = l.byAsset(t.volatility.At)
	}
	if r.skewed {
		lists[skewList] = l.byAsset(func(i index) num { return *l.skew(p.interval, i) })
	}
	for part, s := range shocks {
		switch {
		case !l.gives(feature.Brownian):
		case l.Market.IsSystem():
			lists[incrementList+part] = l.listOf(s.dW(b.Index(0))...)
		default:
			lists[incrementList+part] = l.byAsset(func(i index) num { return s.dW(i)[0] })
		}
	}
	l.update(r, lists)
}

// list is one of a row's arguments. It may go by the job's assets, and not yet by those of a trade.
type list struct {
	values  program.Array
	byAsset bool
}

func (l *ledger) listOf(values ...num) list {
	array := l.b.Array(len(values))
	for i, x := range values {
		array.Set(l.b.Index(i), x)
	}
	return list{values: array}
}

// byAsset copies the values, so that the path itself can stay in registers.
func (l *ledger) byAsset(value func(i index) num) list {
	array := l.b.Array(l.track.width)
	l.b.Each(l.track.width, func(i index) { array.Set(i, value(i)) })
	return list{array, true}
}

func (l *ledger) listsAt(time formula.Time, h num) map[int]list {
	return map[int]list{coordinateList: l.byAsset(l.track.Coordinate), timeList: l.listOf(time.Now, *time.Within, h)}
}

// update runs a stage of each trade that has bridges, and keeps the statistics that it returns.
func (l *ledger) update(r row, lists map[int]list) {
	b := l.b
	for _, table := range l.tables(l.bridged, r) {
		assets := b.IndexTable(table.each(func(n int) []int { return l.trades[n].assets }))
		firsts := b.IndexTable(table.each(func(n int) []int { return []int{l.firstKept[n]} }))
		b.Repeat(len(table.trades), func(which index) {
			first := firsts.At(which)
			after := b.Row(table.programs[0], which, func(number int, i index) num {
				if number == statisticsList {
					return l.statistics.At(first.Add(i))
				}
				if lists[number].byAsset && table.assets < l.track.width {
					i = assets.At(which.Times(table.assets).Add(i))
				}
				return lists[number].values.At(i)
			})
			b.Each(table.programs[0][0].Sums, func(i index) { l.statistics.Set(first.Add(i), after.At(i)) })
		})
	}
}

// past starts the settling. Its result is the track's growth, coordinate or debt at a place of its history.
func (l *ledger) past() func(list int, place index) num {
	var picks []program.Table
	for g := range l.ofBumped {
		picked := make([]float64, len(l.Timeline)*l.track.width)
		for place := l.BumpedPaths.Asset; g == l.BumpedPaths.Seen && place < len(picked); place += l.track.width {
			picked[place] = 1
		}
		picks = append(picks, l.b.Table(picked))
	}
	return func(list int, place index) num {
		if list == coordinateList && l.BumpedPaths == nil {
			return l.history.coordinate.At(place)
		}
		of := func(h history) num {
			if list == debtList {
				return h.debt.At(place)
			}
			return h.growth.At(place)
		}
		seen := of(l.history)
		for g, pick := range picks {
			seen = pick.At(place).IsPositive().Select(of(l.ofBumped[g]), seen)
		}
		return seen
	}
}

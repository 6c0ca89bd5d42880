package portfolio

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/feature"
	"gpumlmc/kernels/internal/formula"
	"gpumlmc/kernels/internal/stepper"
)

// payoffs is the coupling.Monitor of the trades on one track. It keeps the path at every date, from which they are
// settled at the end, and the statistics of those that have bridges.
type payoffs struct {
	*tracing
	track *coupling.Track

	histories  []history     // of the track's own path, and then of its bumped ones
	statistics program.Array // of one trade after another
}

// history is a path by date, and then by asset or state.
type history struct{ coordinate, growth, debt program.Array }

// newPayoffs starts those of a track. It is given another track's on the same path, if there is one.
func (p *tracing) newPayoffs(t *coupling.Track, samePath *payoffs) *payoffs {
	m := &payoffs{tracing: p, track: t}
	if samePath != nil {
		m.histories = samePath.histories
	} else {
		for range t.Paths() {
			m.histories = append(m.histories, m.newHistory())
		}
	}
	m.ObserveDate(p.b.Index(0))
	if p.bridged != nil {
		m.statistics = p.b.Array(p.kept)
		m.update(m.row(starting, 0), nil)
	}
	return m
}

func (m *payoffs) newHistory() history {
	length := len(m.Timeline) * m.track.Width
	h := history{coordinate: m.b.Array(length), growth: m.b.Array(length)}
	if m.Owes() {
		h.debt = m.b.Array(length)
	}
	return h
}

func (m *payoffs) ObserveDate(date index) {
	if !m.track.Moves {
		return
	}
	for n, path := range m.track.Paths() {
		m.record(m.histories[n], path, date)
	}
}

func (m *payoffs) record(h history, p *stepper.Path, date index) {
	m.b.Each(p.Width, func(i index) {
		x, at := p.Coordinate(i), date.Times(p.Width).Add(i)
		h.coordinate.Set(at, x)
		if m.Logarithmic() {
			x = x.Exp()
		}
		h.growth.Set(at, x)
		if m.Owes() {
			h.debt.Set(at, m.Debt(p, date, i))
		}
	})
}

// row returns one stage of the track's trades. Among bumped paths they see only growths.
func (m *payoffs) row(s stage, parts int) row {
	return row{
		stage: s, scheme: m.Scheme, logarithmic: m.Logarithmic() && m.BumpedPaths == nil,
		skewed: s == crossingStep && m.Skew(m.b.Index(0), m.b.Index(0)) != nil, parts: parts, conditions: m.ConditionsOf(m.track),
		owes: s == settling && m.Owes(),
	}
}

func (m *payoffs) Restart(time formula.Time) {
	if m.bridged != nil {
		m.update(m.row(restarting, 0), m.listsAt(time, m.b.Const(0)))
	}
}

func (m *payoffs) Cross(step coupling.Step) {
	if m.bridged == nil {
		return
	}
	b, t, shocks := m.b, m.track, step.Shocks
	r, lists := m.row(crossingStep, len(shocks)), m.listsAt(step.End(), step.H)
	var uniforms, normals []num
	for j := range shocks[0].Uniform {
		for _, s := range shocks {
			uniforms, normals = append(uniforms, s.Uniform[j]), append(normals, s.Normal[j])
		}
	}
	lists[uniformList], lists[normalList] = m.listOf(uniforms...), m.listOf(normals...)
	lists[volatilityList] = m.listOf(b.Const(0))
	if !m.Market.IsSystem() {
		lists[volatilityList] = m.byAsset(t.Volatility.At)
	}
	if r.skewed {
		lists[skewList] = m.byAsset(func(i index) num { return *m.Skew(step.Interval, i) })
	}
	for part, s := range shocks {
		switch {
		case !m.Scheme.About().Gives.Has(feature.Brownian):
		case m.Market.IsSystem():
			lists[incrementList+part] = m.listOf(s.DW(b.Index(0))...)
		default:
			lists[incrementList+part] = m.byAsset(func(i index) num { return s.DW(i)[0] })
		}
	}
	m.update(r, lists)
}

// list is one of a row's arguments. It may go by the job's assets, and not yet by those of a trade.
type list struct {
	values  program.Array
	byAsset bool
}

func (m *payoffs) listOf(values ...num) list {
	array := m.b.Array(len(values))
	for i, x := range values {
		array.Set(m.b.Index(i), x)
	}
	return list{values: array}
}

// byAsset copies the values, so that the path itself can stay in registers.
func (m *payoffs) byAsset(value func(i index) num) list {
	array := m.b.Array(m.track.Width)
	m.b.Each(m.track.Width, func(i index) { array.Set(i, value(i)) })
	return list{array, true}
}

func (m *payoffs) listsAt(time formula.Time, h num) map[int]list {
	return map[int]list{coordinateList: m.byAsset(m.track.Coordinate), timeList: m.listOf(time.Now, *time.Within, h)}
}

// update runs a stage of each trade that has bridges, and keeps the statistics that it returns.
func (m *payoffs) update(r row, lists map[int]list) {
	b := m.b
	for _, table := range m.tables(m.bridged, r) {
		assets := b.IndexTable(table.each(func(n int) []int { return m.trades[n].assets }))
		firsts := b.IndexTable(table.each(func(n int) []int { return []int{m.firstKept[n]} }))
		b.Repeat(len(table.trades), func(which index) {
			first := firsts.At(which)
			after := b.Row(table.programs[0], which, func(number int, i index) num {
				if number == statisticsList {
					return m.statistics.At(first.Add(i))
				}
				if lists[number].byAsset && table.assets < m.track.Width {
					i = assets.At(which.Times(table.assets).Add(i))
				}
				return lists[number].values.At(i)
			})
			b.Each(table.programs[0][0].Sums, func(i index) { m.statistics.Set(first.Add(i), after.At(i)) })
		})
	}
}

// past starts the settling. Its result is the track's growth, coordinate or debt at a place of its history.
func (m *payoffs) past() func(list int, place index) num {
	var picks []program.Table
	for g := range m.histories[1:] {
		picked := make([]float64, len(m.Timeline)*m.track.Width)
		for place := m.BumpedPaths.Asset; g == m.BumpedPaths.Seen && place < len(picked); place += m.track.Width {
			picked[place] = 1
		}
		picks = append(picks, m.b.Table(picked))
	}
	return func(list int, place index) num {
		if list == coordinateList && m.BumpedPaths == nil {
			return m.histories[0].coordinate.At(place)
		}
		of := func(h history) num {
			if list == debtList {
				return h.debt.At(place)
			}
			return h.growth.At(place)
		}
		seen := of(m.histories[0])
		for g, pick := range picks {
			seen = pick.At(place).IsPositive().Select(of(m.histories[1+g]), seen)
		}
		return seen
	}
}

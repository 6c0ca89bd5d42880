package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/payoff"
)

// Portfolio is many trades on one set of paths, whose timeline has the dates of them all.
type Portfolio struct {
	Paths
	Trades []*Trade

	// Traits are those of all the trades together. The Conditions are each trade's in turn.
	Traits payoff.Traits
}

// TradeValue turns what trade n is paid on a path, and the holdings that it ends with, into a value as of today.
type TradeValue func(n index, paid, holdings num) num

// portfolio is a Portfolio as it is being traced.
type portfolio struct {
	*Sample
	trades []*Trade

	firstCondition []int // by trade

	// The trades that have bridges keep some statistics in all, each from its own first one.
	bridged   []int
	kept      int
	firstKept []int
}

// outcome is what one track has come to, for the trades to be settled on.
type outcome struct {
	row     row
	weights Weights
	share   num

	// past returns one of a row's lists at a place of the track's history.
	past       func(list int, place index) num
	statistics program.Array
}

// TraceTrades records one sample of a level, and hands emit each trade's term and fine value.
func (p Portfolio) TraceTrades(b *builder, l Level, value TradeValue, emit Emit) {
	f := &portfolio{trades: p.Trades, firstKept: make([]int, len(p.Trades))}
	if law, conditional := p.Scheme.(model.Law); conditional {
		f.Sample = &Sample{Paths: p.Paths, b: b}
		f.settle(p.outcomesOfLaws(p.setting(b, l), law), value, emit)
		return
	}
	f.Sample = p.Start(b, l, withoutStatistics{p.Traits}, Unhedged{})
	f.settle(f.outcomesOfPaths(), value, emit)
}

func (p *portfolio) outcomesOfPaths() (outcomes []outcome) {
	p.layOut()
	var ledgers []*ledger
	onPath := map[*path]*ledger{}
	for _, t := range p.Tracks() {
		own := p.newLedger(t, onPath[t.path])
		t.monitor, onPath[t.path], ledgers = own, own, append(ledgers, own)
	}
	p.toMaturity()
	for _, l := range ledgers {
		share := p.weigh(l.track, p.b.Const(1))
		outcomes = append(outcomes, outcome{l.row(settling, 0), l.track.Weights, share, l.past(), l.statistics})
	}
	return outcomes
}

func (p *portfolio) layOut() {
	conditions := 0
	for _, t := range p.trades {
		p.firstCondition = append(p.firstCondition, conditions)
		conditions += t.traits.ConditionCount
	}
	start := (&ledger{portfolio: p, track: p.Tracks()[0]}).row(starting, 0)
	for n, t := range p.trades {
		if t.traits.Bridges > 0 {
			p.bridged, p.firstKept[n] = append(p.bridged, n), p.kept
			p.kept += p.program(n, start).Sums
		}
	}
}

// program returns that of trade n for a row which has the ramps of them all.
func (p *portfolio) program(n int, r row) *program.Program {
	t := p.trades[n]
	if r.conditions.widths == nil || t.traits.ConditionCount == 0 {
		r.conditions = conditionWidths{}
	} else {
		r.conditions.widths = r.conditions.widths[p.firstCondition[n]:][:t.traits.ConditionCount]
	}
	traced, err := t.program(p.b.Precision(), r)
	if err != nil {
		p.b.Fail(err)
		traced, _ = program.NewBuilder(p.b.Precision()).Build() // which is empty
	}
	return traced
}

// table is the trades that share their code.
type table struct {
	shape
	trades   []int
	programs [][]*program.Program // by the row that was asked for, then by trade
}

type shape struct {
	code          program.Shape
	assets, dates int
}

// tables sorts some trades by the shape of their programs for some rows, which differ only in their numbers.
func (p *portfolio) tables(trades []int, rows ...row) (tables []*table) {
	byShape := map[shape]*table{}
	for _, n := range trades {
		s := shape{code: p.program(n, rows[0]).Shape(), assets: len(p.trades[n].assets)}
		if rows[0].stage == settling {
			s.dates = len(p.trades[n].timeline)
		}
		t := byShape[s]
		if t == nil {
			t = &table{shape: s, programs: make([][]*program.Program, len(rows))}
			byShape[s], tables = t, append(tables, t)
		}
		t.trades = append(t.trades, n)
		for i, r := range rows {
			t.programs[i] = append(t.programs[i], p.program(n, r))
		}
	}
	return tables
}

// each returns some numbers of each trade in turn.
func (t *table) each(numbers func(n int) []int) (all []int) {
	for _, n := range t.trades {
		all = append(all, numbers(n)...)
	}
	return all
}

// places returns where trade n finds each of its dates and assets in a history.
func (p *portfolio) places(n int) (places []int) {
	width := max(p.Market.Assets(), len(p.Market.States))
	for _, time := range p.trades[n].timeline {
		for _, asset := range p.trades[n].assets {
			places = append(places, p.Timeline.Nearest(time)*width+asset)
		}
	}
	return places
}

func (p *portfolio) settle(outcomes []outcome, value TradeValue, emit Emit) {
	b, all := p.b, make([]int, len(p.trades))
	for n := range all {
		all[n] = n
	}
	var rows []row
	for _, o := range outcomes {
		rows = append(rows, o.row)
	}

	for _, table := range p.tables(all, rows...) {
		numbers, places := b.IndexTable(table.trades), b.IndexTable(table.each(p.places))
		firsts := b.IndexTable(table.each(func(n int) []int { return []int{p.firstKept[n]} }))
		b.Loop(b.IndexParam(uint32(len(table.trades))), func(which index) {
			n, term, fine := numbers.At(which), b.Const(0), b.Const(0)
			for i, o := range outcomes {
				sums := b.Row(table.programs[i], which, func(list int, at index) num {
					if list == statisticsList {
						return o.statistics.At(firsts.At(which).Add(at))
					}
					return o.past(list, places.At(which.Times(table.dates*table.assets).Add(at)))
				})
				worth := value(n, sums.At(b.Index(paidSum)), sums.At(b.Index(holdingsSum))).Mul(o.share)
				term = term.Add(worth.Times(o.weights.Term))
				if o.weights.Fine != 0 {
					fine = fine.Add(worth.Times(o.weights.Fine))
				}
			}
			emit(n, term, fine)
		})
	}
}

package coupling

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/payoff"
)

// Portfolio is many trades on one set of paths, whose timeline has the dates of them all.
type Portfolio struct {
	Paths
	Trades []*Trade

	// Traits are those of all the trades together. The Ramps are each trade's in turn.
	Traits payoff.Traits
}

// TradeValue turns what trade n is paid on a path, and the holdings that it ends with, into a value as of today.
type TradeValue func(n index, paid, holdings num) num

// portfolio is a Portfolio as it is being traced.
type portfolio struct {
	*Sample
	trades  []*Trade
	ledgers []*ledger

	firstRamp []int // by trade

	// The trades that have bridges keep some statistics in all, each from its own first one.
	bridged   []int
	kept      int
	firstKept []int
}

// TraceTrades records one sample of a level, and hands emit each trade's term and fine value.
func (p Portfolio) TraceTrades(b *builder, l Level, value TradeValue, emit Emit) {
	f := &portfolio{Sample: p.Start(b, l, withoutStatistics{p.Traits}, Unhedged{}), trades: p.Trades}
	f.layOut()
	onPath := map[*path]*ledger{}
	for _, t := range f.Tracks() {
		own := f.newLedger(t, onPath[t.path])
		t.monitor, onPath[t.path], f.ledgers = own, own, append(f.ledgers, own)
	}
	f.toMaturity()
	f.settle(value, emit)
}

func (p *portfolio) layOut() {
	ramps := 0
	for _, t := range p.trades {
		p.firstRamp = append(p.firstRamp, ramps)
		ramps += t.traits.RampCount
	}
	start := (&ledger{portfolio: p, track: p.Tracks()[0]}).row(starting, 0)
	p.firstKept = make([]int, len(p.trades))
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
	if r.ramps.widths == nil || t.traits.RampCount == 0 {
		r.ramps = softness{}
	} else {
		r.ramps.widths = r.ramps.widths[p.firstRamp[n]:][:t.traits.RampCount]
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
	for _, time := range p.trades[n].timeline {
		for _, asset := range p.trades[n].assets {
			places = append(places, p.Timeline.Nearest(time)*p.Tracks()[0].width+asset)
		}
	}
	return places
}

func (p *portfolio) settle(value TradeValue, emit Emit) {
	b, all := p.b, make([]int, len(p.trades))
	for n := range all {
		all[n] = n
	}
	var rows []row
	var pasts []func(list int, place index) num
	var shares []num
	for _, l := range p.ledgers {
		rows, pasts = append(rows, l.row(settling, 0)), append(pasts, l.past())
		shares = append(shares, p.weigh(l.track, b.Const(1)))
	}

	for _, table := range p.tables(all, rows...) {
		numbers, places := b.IndexTable(table.trades), b.IndexTable(table.each(p.places))
		firsts := b.IndexTable(table.each(func(n int) []int { return []int{p.firstKept[n]} }))
		b.Loop(b.IndexParam(uint32(len(table.trades))), func(which index) {
			n, term, fine := numbers.At(which), b.Const(0), b.Const(0)
			for i, l := range p.ledgers {
				sums := b.Row(table.programs[i], which, func(list int, at index) num {
					if list == statisticsList {
						return l.statistics.At(firsts.At(which).Add(at))
					}
					return pasts[i](list, places.At(which.Times(table.dates*table.assets).Add(at)))
				})
				worth := value(n, sums.At(b.Index(paidSum)), sums.At(b.Index(holdingsSum))).Mul(shares[i])
				term = term.Add(worth.Times(l.track.Weights.Term))
				if l.track.Weights.Fine != 0 {
					fine = fine.Add(worth.Times(l.track.Weights.Fine))
				}
			}
			emit(n, term, fine)
		})
	}
}

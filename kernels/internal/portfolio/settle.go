package portfolio

import (
	"gpumlmc/internal/program"
	"gpumlmc/kernels/internal/coupling"
	"gpumlmc/kernels/internal/model"
	"gpumlmc/kernels/internal/stepper"
)

// tradeValue turns what trade n is paid on a path, and the holdings that it ends with, into a value as of today.
type tradeValue func(n index, paid, holdings num) num

// tracing is a level of a portfolio, as it is being traced.
type tracing struct {
	*coupling.Sample
	b      *builder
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
	weights coupling.Weights
	share   num

	// past returns one of a row's lists at a place of the track's history.
	past       func(list int, place index) num
	statistics program.Array
}

// traceTrades records one sample of a level, and hands emit each trade's term and fine value.
func (s Simulation) traceTrades(b *builder, l coupling.Level, value tradeValue, emit coupling.Emit) {
	p := &tracing{b: b, trades: s.Trades, firstKept: make([]int, len(s.Trades))}
	if law, conditional := s.Scheme.(model.Law); conditional {
		p.Sample = &coupling.Sample{Paths: s.Paths}
		p.settle(p.outcomesOfLaws(l, law), value, emit)
		return
	}
	p.Sample = s.StartUnpaid(b, l, s.Traits)
	p.settle(p.outcomesOfPaths(), value, emit)
}

func (p *tracing) outcomesOfPaths() (outcomes []outcome) {
	p.layOut()
	var all []*payoffs
	onPath := map[*stepper.Path]*payoffs{}
	for _, t := range p.Tracks() {
		own := p.newPayoffs(t, onPath[t.Path])
		t.Monitor, onPath[t.Path], all = own, own, append(all, own)
	}
	p.ToMaturity()
	for _, m := range all {
		share := p.Weigh(m.track, p.b.Const(1))
		outcomes = append(outcomes, outcome{m.row(settling, 0), m.track.Weights, share, m.past(), m.statistics})
	}
	return outcomes
}

// outcomesOfLaws keeps the laws at every date.
func (p *tracing) outcomesOfLaws(l coupling.Level, scheme model.Law) (outcomes []outcome) {
	b, dates := p.b, len(p.Timeline)
	var histories []map[int]program.Array
	record := func(date index, laws []model.Lognormal) {
		for i, law := range laws {
			histories[i][coordinateList].Set(date, law.LogMean)
			histories[i][growthList].Set(date, law.LogMean.Exp())
			histories[i][varianceList].Set(date, law.Variance)
		}
	}

	var today []model.Lognormal
	for _, weights := range coupling.LawWeights(l.Base) {
		lists := map[int]program.Array{coordinateList: b.Array(dates), growthList: b.Array(dates), varianceList: b.Array(dates)}
		histories = append(histories, lists)
		today = append(today, model.Lognormal{LogMean: b.Const(0), Variance: b.Const(0)})
		outcomes = append(outcomes, outcome{
			row: row{stage: settling, scheme: scheme, logarithmic: true}, weights: weights, share: b.Const(1),
			past: func(list int, date index) num { return lists[list].At(date) },
		})
	}
	record(b.Index(0), today)
	p.DrawLaws(b, l, scheme, record)
	return outcomes
}

func (p *tracing) layOut() {
	conditions := 0
	for _, t := range p.trades {
		p.firstCondition = append(p.firstCondition, conditions)
		conditions += t.traits.ConditionCount
	}
	start := (&payoffs{tracing: p, track: p.Tracks()[0]}).row(starting, 0)
	for n, t := range p.trades {
		if t.traits.Bridges > 0 {
			p.bridged, p.firstKept[n] = append(p.bridged, n), p.kept
			p.kept += p.program(n, start).Sums
		}
	}
}

// program returns that of trade n for a row which has the conditions of them all.
func (p *tracing) program(n int, r row) *program.Program {
	t := p.trades[n]
	if r.conditions.Widths == nil || t.traits.ConditionCount == 0 {
		r.conditions = coupling.ConditionWidths{}
	} else {
		r.conditions.Widths = r.conditions.Widths[p.firstCondition[n]:][:t.traits.ConditionCount]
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
func (p *tracing) tables(trades []int, rows ...row) (tables []*table) {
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
func (p *tracing) places(n int) (places []int) {
	width := max(p.Market.Assets(), len(p.Market.States))
	for _, time := range p.trades[n].timeline {
		for _, asset := range p.trades[n].assets {
			places = append(places, p.Timeline.Nearest(time)*width+asset)
		}
	}
	return places
}

func (p *tracing) settle(outcomes []outcome, value tradeValue, emit coupling.Emit) {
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

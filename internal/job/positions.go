package job

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// This file checks a file of positions. A blank or unknown thing may take a default in a book, where each row has its own
// price to look at. In a total it would pass unseen.

// Portfolio returns the job whose portfolio is the book's rows.
func (b *Book) Portfolio(job *Source, keys Keys) (*Source, error) {
	if job.portfolio != nil {
		return nil, Errorf("%s: %s: the job has a portfolio of its own; remove that, or the file", job.name, portfolioKey)
	}
	keys.Own = slices.Clip(keys.Own)
	for _, key := range positionKeys {
		keys.Own = append(keys.Own, "payoff."+key)
	}
	t, err := b.over(job, keys, true)
	switch {
	case err != nil:
		return nil, err
	case t.Len() > maxPositions:
		return nil, Errorf("%s: a portfolio has at most %d trades; split it, or price it as a book", b.Name, maxPositions)
	}
	if faults := slices.Concat(t.foreignColumns(keys), t.unreadColumns(), t.doubtfulTotals()); faults != nil {
		return nil, &Error{append(faults, b.Warnings...)}
	}

	t.keepQuantitiesInUnits()

	whole := *job
	whole.warnings = slices.Concat(job.warnings, t.Warnings, t.blanks())
	t.job = Source{}
	for n := range t.Len() {
		row := t.Job(n)
		whole.portfolio = append(whole.portfolio, holding{t.Row(n), row.trade, row.entries, row.faults, row.warnings})
	}
	return &whole, nil
}

// keepQuantitiesInUnits leaves a contract's size out where the quantities already allow for it: they are headed Units, or are
// that size times the contracts in another column.
func (t *Trades) keepQuantitiesInUnits() {
	sizes := t.placeOf(contractSizeKey)
	if sizes < 0 || t.quantities < 0 {
		return
	}
	isInUnits := spelling.Words(t.columns[t.quantities].heading) == "units"
	for i, c := range t.columns {
		differs := func(r table.Record) bool {
			return math.Abs(t.numberAt(r, i)*t.numberAt(r, sizes)) != math.Abs(t.quantityOf(r))
		}
		isInUnits = isInUnits || (c.role == carried && !slices.ContainsFunc(t.rows, differs))
	}
	if isInUnits {
		t.columns[sizes].role = carried
		t.Warnings = append(t.Warnings, fmt.Sprintf("%s: the quantities are in units, so %.40q does not multiply them",
			t.Name, t.columns[sizes].heading))
	}
}

// foreignColumns refuses any that sets a key of another section than the payoff.
func (t *Trades) foreignColumns(keys Keys) (faults []string) {
	notOfPayoff := func(key string) bool { return !strings.HasPrefix(key, "payoff.") }
	own := slices.DeleteFunc(slices.Clone(keys.Own), notOfPayoff)
	isOfPayoff := func(column string) bool {
		return isAmong(column, own) || isAmong(column, slices.DeleteFunc(slices.Clone(keys.All()), notOfPayoff))
	}
	for i, c := range t.columns {
		if c.role == setsKey && !isOfPayoff(c.key) {
			faults = append(faults, fmt.Sprintf("%s: %s: the trades of a portfolio share their model and "+
				"method, so a row sets only keys of the payoff and quantity; set this in the job, and remove the column "+
				"or start its name with #", t.place(i), c.key))
		}
	}
	return faults
}

// unreadColumns refuses any that is only carried, though it has sides or assets that no other column gives.
func (t *Trades) unreadColumns() (faults []string) {
	isSide := func(cell string) bool { return slices.Contains(sides, spelling.Normalise(cell)) }
	isAsset := func(cell string) bool { return FindLabel(t.names, cell) >= 0 }
	for i, c := range t.columns {
		all := func(test func(string) bool) bool {
			return !slices.ContainsFunc(t.rows, func(r table.Record) bool { return r.Cell(i) != "" && !test(r.Cell(i)) })
		}
		isUnsignedSale := func(r table.Record) bool { return isSale(spelling.Normalise(r.Cell(i))) && t.quantityOf(r) >= 0 }
		isIndex := i == 0 && c.role == ignored && (!strings.HasPrefix(c.key, "#") || c.key == "#row")
		key, cells, heading := "", "", c.heading
		if isIndex {
			heading = "1"
		}
		switch {
		case (c.role != carried && !isIndex) || all(func(string) bool { return false }):
		case t.placeOf(sideKey) < 0 && all(isSide) && slices.ContainsFunc(t.rows, isUnsignedSale):
			key, cells = sideKey, "sides"
		case t.placeOf(underlyingKey) < 0 && len(t.names) > 1 && all(isAsset):
			key, cells = underlyingKey, "names of assets"
		}
		if key != "" {
			faults = append(faults, fmt.Sprintf("%s: %.40q has %s, but its heading is unknown; %s, or else :ignore=%s",
				t.place(i), c.heading, cells, table.Hint(key, heading), heading))
		}
	}
	return faults
}

// doubtfulTotals refuses any row that has the label of a total and some terms, but not all that a trade usually has. So it
// does one with nothing but amounts, among trades of several terms.
func (t *Trades) doubtfulTotals() (faults []string) {
	usual := t.usualColumns()
	for _, r := range t.rows {
		if r.Fault != "" {
			continue
		}
		isBlank := func(i int) bool { return r.Cell(i) == "" }
		label := t.labelOf(r)
		isLabelled := t.isSummaryLabel(r, label) && slices.ContainsFunc(usual, isBlank)
		if isLabelled || (t.isBare(r) && len(usual) > 2) {
			faults = append(faults, fmt.Sprintf("%s:%d: %.40q may be a total or a trade; remove the row, or fill its blank cells",
				t.Name, r.Line, r.Cell(max(label, r.Filled()[0]))))
		}
	}
	return FirstFew(faults, "rows")
}

// blanks warns of each column that some rows leave to its default, while others of their type fill it. Every
// trade should have the columns that say what it is on and how much is held.
func (t *Trades) blanks() (warnings []string) {
	types := t.placeOf("type")
	for i, c := range t.columns {
		if c.role != setsKey || i == types {
			continue
		}
		isOfAll := slices.Contains(ownColumns, LastName(c.key))
		typeOf := func(r table.Record) string {
			if types < 0 || isOfAll || spelling.Option(r.Cell(types)) != "" {
				return ""
			}
			return spelling.Normalise(r.Cell(types))
		}
		isFilled := map[string]bool{"": isOfAll}
		for _, r := range t.rows {
			isFilled[typeOf(r)] = isFilled[typeOf(r)] || r.Cell(i) != ""
		}
		blank := slices.DeleteFunc(slices.Clone(t.rows), func(r table.Record) bool { return r.Cell(i) != "" || !isFilled[typeOf(r)] })
		if len(blank) == 0 {
			continue
		}
		warning := fmt.Sprintf("%s:%d: %s is blank, so it is %s", t.Name, blank[0].Line, c.key, defaultOf(c.key))
		if len(blank) > 1 {
			warning += fmt.Sprintf("; likewise in %d more rows", len(blank)-1)
		}
		warnings = append(warnings, warning)
	}
	return warnings
}

func defaultOf(key string) string {
	switch key {
	case quantityKey, contractSizeKey:
		return "1"
	case sideKey:
		return "a buy, unless the quantity is negative"
	case underlyingKey:
		return "the job's, or else all the assets"
	}
	return "the job's, or else its default"
}

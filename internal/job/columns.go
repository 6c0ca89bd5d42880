package job

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// Keys are those that a book's columns are held against.
type Keys struct {
	Own []string        // that the job asks for by itself
	All func() []string // that any job may have
}

// KeysOf returns those that a function asks a job for.
func KeysOf(source *Source, read func(*Reader)) []string {
	r := source.Read()
	read(r)
	return r.asked
}

// columnsFor returns the names by which a book may give a key.
func columnsFor(key string) []string {
	section, rest, _ := strings.Cut(key, ".")
	switch group, last, _ := strings.Cut(rest, "."); {
	case rest == "type" && section != "payoff":
		return []string{key}
	case group == "parameters" || last == "weights":
		return []string{key, rest, last}
	}
	return []string{key, rest}
}

// column is one of a book's.
type column struct {
	role
	heading string // as it is written
	key     string // as a job would write it
	dates   spelling.DateOrder
}

type role int

const (
	unnamed role = iota
	ignored
	identifies
	setsKey
	carried
)

var (
	// exportColumns are usual in a trade system's file, and yet are a key of some job or look like one.
	exportColumns = strings.Fields("date status name price value delta gamma vega theta rho beta side size desk note notes")

	// ownColumns are keys only where the job itself has a use for them, and are otherwise carried.
	ownColumns = append([]string{underlyingKey}, positionKeys...)
)

// isLate reports whether a key came after books did. A column that has just its name is still only carried, unless it is a
// payoff's key and the book has notes.
func isLate(key string) bool {
	section, rest, _ := strings.Cut(key, ".")
	group, _, _ := strings.Cut(rest, ".")
	return slices.Contains(lateKeys[section], group)
}

var lateKeys = map[string][]string{
	"model":   {"spread", "forward", "history", "surface", "fitted", "mixing"},
	"outputs": {"scenarios"},
	"payoff": strings.Fields(`start calendar holidays roll settlement payments
		notional initial coupon autocall issuer_call knock_in bonus floor participation status`),
}

func (k Keys) withoutLate(hasNotes bool) Keys {
	isHidden := func(key string) bool { return isLate(key) && (!hasNotes || strings.HasPrefix(key, "model.")) }
	without := func(keys []string) []string { return slices.DeleteFunc(slices.Clone(keys), isHidden) }
	return Keys{Own: without(k.Own), All: sync.OnceValue(func() []string { return without(k.All()) })}
}

// hasNotes reports whether that is the type of the job's payoff, or of some row's.
func (b *Book) hasNotes(job *Source) bool {
	isNote := func(value any) bool { return spelling.Normalise(fmt.Sprint(value)) == "note" }
	column := slices.IndexFunc(b.header.Cells, func(heading string) bool {
		return slices.Contains(columnsFor("payoff.type"), spelling.Normalise(heading))
	})
	inRows := column >= 0 && slices.ContainsFunc(b.rows, func(r table.Record) bool { return isNote(r.Cell(column)) })
	return inRows || isNote(job.Read().Section("payoff").value("type"))
}

// sorting tells what the columns of a book are.
type sorting struct {
	*Book
	Keys
	columns  []column
	faults   []string
	warnings []string
}

func (s *sorting) has(key string) bool {
	return slices.ContainsFunc(s.columns, func(c column) bool {
		return (c.role == setsKey || c.role == identifies) && LastName(c.key) == key
	})
}

// sort goes from the surest reading to the least sure, so that no other column takes the place of a key's own.
func (s *sorting) sort() {
	var unknown []int
	for i, heading := range s.header.Cells {
		c := column{heading: heading, key: spelling.Normalise(heading)}
		switch {
		case c.key == "id":
			c.role = identifies
		case c.key == "" && i > 0:
		case c.key == "" || c.key == "unnamed:_0" || c.key[0] == '#': // the first two are a data frame's index
			c.role = ignored
		case s.isKey(c.key):
			c.role = setsKey
		default:
			c.role, unknown = carried, append(unknown, i)
		}
		c.dates = s.DateOrder()
		s.columns = append(s.columns, c)
	}
	for _, i := range unknown {
		s.translate(i)
	}
	for i, c := range s.columns {
		name := strings.TrimPrefix(strings.Trim(c.key, "#_"), "of_")
		if spelling.Heading(name) == quantityKey { // as in # of Contracts
			name = quantityKey
		}
		switch {
		case c.role == carried:
			s.checkCarried(i)
		case c.role == ignored && name != "" && !s.has(name) && isAmong(name, s.Own) && !strings.HasSuffix(c.heading, table.Ignored):
			warning := fmt.Sprintf("%s: %.40q is ignored for its #, though it names a key", s.place(i), c.heading)
			s.warnings = append(s.warnings, warning)
		}
	}
}

// isKey reports whether a column is a key of the job, or of one that a row may make of it.
func (s *sorting) isKey(name string) bool {
	if isAmong(name, s.Own) || isLate(name) {
		return true
	}
	if slices.Contains(ownColumns, name) {
		return false
	}
	if !slices.Contains(exportColumns, name) {
		return isAmong(name, s.All())
	}
	typed := func(key string) bool {
		section, _, _ := strings.Cut(key, ".")
		setsType := func(heading string) bool {
			return slices.Contains(columnsFor(section+".type"), spelling.Normalise(heading))
		}
		return slices.Contains(columnsFor(key), name) && slices.ContainsFunc(s.header.Cells, setsType)
	}
	return slices.ContainsFunc(s.All(), typed)
}

// isAmong reports whether a column names one of some keys, or a group of them, or something in such a group.
func isAmong(name string, keys []string) bool {
	group, _, _ := strings.Cut(name, ".")
	return slices.ContainsFunc(keys, func(key string) bool {
		return slices.ContainsFunc(columnsFor(key), func(c string) bool { return c == name || strings.HasPrefix(c, group+".") })
	})
}

// translate gives a column the key that its heading is usual for, unless another has that.
func (s *sorting) translate(i int) {
	c := &s.columns[i]
	switch key := spelling.Heading(c.heading); {
	case key == "" || (slices.Contains(ownColumns, key) && !isAmong(key, s.Own)):
	case key == "id" && !s.has(key):
		c.role, c.key = identifies, key
	case key != "id" && !s.has(key):
		c.role, c.key = setsKey, key
	}
}

// checkCarried refuses a column that was probably meant as a key. One that is empty throughout is ignored.
func (s *sorting) checkCarried(i int) {
	c := &s.columns[i]
	if !slices.ContainsFunc(s.rows, func(r table.Record) bool { return r.Cell(i) != "" }) {
		c.role = ignored
		return
	}
	if guess := s.guess(*c); guess != "" {
		remedy := fmt.Sprintf("add :%s=%s to the file's name", guess, c.heading)
		if strings.Contains(c.heading, "%") {
			remedy = "name it so, and write its cells like 95%"
		}
		s.faults = append(s.faults, fmt.Sprintf("%s: %s: unknown key; did you mean %s? If so, %s. "+
			"To have it ignored, start its name with #", s.place(i), c.key, guess, remedy))
	}
}

// guess returns a key that has no column, and that a heading is nearly or has as one of its words.
func (s *sorting) guess(c column) string {
	if slices.Contains(exportColumns, c.key) {
		return ""
	}
	var names []string
	for _, key := range slices.Concat(s.Own, s.All()) {
		name := LastName(key)
		if !s.has(name) && len(name) > 1 && (!slices.Contains(ownColumns, name) || slices.Contains(s.Own, key)) {
			names = append(names, columnsFor(key)...)
		}
	}
	if guess := cmp.Or(spelling.OurName(c.key, names), spelling.Nearest(c.key, names)); guess != "" {
		return guess
	}
	for word := range strings.SplitSeq(spelling.Words(c.heading), "_") {
		key := spelling.Heading(word)
		isTelling := key != "id" && !slices.Contains(ownColumns, key) && !strings.HasSuffix(c.key, "currency")
		if isTelling && slices.Contains(names, key) {
			return key
		}
	}
	return ""
}

package job

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gpumlmc/internal/calendar"
	"gpumlmc/internal/series"
	"gpumlmc/internal/spelling"
	"gpumlmc/internal/table"
)

// History is the assets' closes up to today, whose own are the spots. No Greek or sweep moves it.
type History struct {
	// Given says that the job has one. Otherwise it has just today.
	Given bool

	keys   Section
	names  []string
	closes map[calendar.Day][]float64 // with NaN for one that is missing
	spots  []float64
}

// History reads that of some assets, whose names may be nil.
func (s Section) History(spots []float64, names []string) *History {
	return Reused(s, "history", func() *History {
		h := &History{keys: s, names: names, spots: Unmoved(s, "spot", spots)}
		inline := s.HasAny("history", "dates", "closes")
		if !s.Has("history") && !inline {
			return h
		}
		h.Given = true
		switch {
		case s.r.today == nil:
			s.Fault("history", "needs model.%s", valuationKey)
		case s.Has("history") && s.Either("history", "history.dates") == "history":
			h.closes = get(s, "history", nil, h.parseFile)
			s.Forget("history")
		default:
			days := get(s, "history.dates", nil, func(value any) ([]calendar.Day, error) { return parseDays(Items(value)) })
			h.closes = get(s, "history.closes", nil, func(value any) (map[calendar.Day][]float64, error) {
				return h.parseRows(days, Items(value))
			})
		}
		h.record()
		return h
	})
}

// record echoes the closes before today.
func (h *History) record() {
	days, rows := []calendar.Day{}, []any{}
	for _, day := range slices.Sorted(maps.Keys(h.closes)) {
		if day >= h.keys.dayOf(0) {
			break
		}
		row := make([]any, len(h.spots))
		for i, x := range h.closes[day] {
			if !math.IsNaN(x) {
				row[i] = x
			}
		}
		days, rows = append(days, day), append(rows, row)
	}
	h.keys.Record("history.dates", texts(days))
	h.keys.Record("history.closes", rows)
	h.keys.ByAsset("history.closes", columnsOf)
}

func (h *History) parseRows(days []calendar.Day, rows []any) (map[calendar.Day][]float64, error) {
	if len(rows) != len(days) {
		if h.keys.r.faulty[h.keys.path("history.dates")] {
			return map[calendar.Day][]float64{}, nil
		}
		return nil, fmt.Errorf("has %d rows, but there are %d dates; give a row for each", len(rows), len(days))
	}
	closes := map[calendar.Day][]float64{}
	for n, day := range days {
		row, err := parseEach(Items(rows[n]), parseClose)
		switch {
		case err != nil:
			return nil, fmt.Errorf("%v: %w", day, err)
		case len(row) != len(h.spots):
			return nil, fmt.Errorf("%v has %d closes, but %s has %d assets", day, len(row), spotKey, len(h.spots))
		case closes[day] != nil && fmt.Sprint(closes[day]) != fmt.Sprint(row):
			return nil, fmt.Errorf("%v is given twice, with other closes; keep one", day)
		}
		closes[day] = row
	}
	return closes, nil
}

func parseClose(item any) (float64, error) {
	if isNull(item) || item == "" {
		return math.NaN(), nil
	}
	return Positive.Parse(item)
}

func (h *History) parseFile(value any) (map[calendar.Day][]float64, error) {
	if !isFile(value) {
		return nil, errors.New("give the name of a CSV or Excel file, or the keys dates and closes")
	}
	file, err := h.keys.loadSeries(fmt.Sprint(value))
	if err != nil {
		return nil, err
	}
	closes, err := h.readFile(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", value, err)
	}
	return closes, nil
}

func (h *History) readFile(file *series.Series) (map[calendar.Day][]float64, error) {
	columns, err := h.columnsOf(file.Headings)
	if err != nil {
		return nil, err
	}
	var days []calendar.Day
	var rows []any
	for _, r := range file.Rows {
		day, err := parseDate(r.Time)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.Line, err)
		}
		row := make([]any, len(columns))
		for i, column := range columns {
			if row[i], err = file.Cell(r, column, h.spots[i]); err != nil {
				return nil, err
			}
		}
		days, rows = append(days, calendar.DayOf(day)), append(rows, row)
	}
	return h.parseRows(days, rows)
}

// columnsOf returns that of each asset: by its name, or for one asset the column of closes, or else in order.
func (h *History) columnsOf(headings []string) (columns []int, _ error) {
	var unnamed []string
	for _, name := range h.names {
		column := FindLabel(headings, name)
		columns = append(columns, column)
		if column < 0 {
			unnamed = append(unnamed, name)
		}
	}
	closes := slices.IndexFunc(headings, func(heading string) bool { return spelling.Words(heading) == "close" })
	switch n := len(h.spots); {
	case columns != nil && unnamed == nil:
		return columns, nil
	case n == 1 && closes >= 0:
		return []int{closes}, nil
	case unnamed != nil && (n > 1 || len(headings) > 1):
		return nil, fmt.Errorf("has no column for %.200q; its headings are %.200q; %s", unnamed, headings,
			table.Hint(unnamed[0], "HEADING"))
	case len(headings) != n:
		return nil, fmt.Errorf("has %d columns of closes, but %s has %d assets; add model.names to pick them, or "+
			"add :close=HEADING to the file's name", len(headings), spotKey, n)
	}
	columns = make([]int, len(headings))
	for i := range columns {
		columns[i] = i
	}
	return columns, nil
}

// At returns the closes at a time up to today. Only those of some assets need be known, and the others are then 0.
func (h *History) At(time float64, assets []int) ([]float64, error) {
	if time >= 0 {
		return h.spots, nil
	}
	if !h.Given {
		return nil, fmt.Errorf("needs the closes of %s; add model.history", h.keys.formatTime(time))
	}
	day, closes := h.keys.dayOf(time), make([]float64, len(h.spots))
	if day == h.keys.dayOf(0) {
		return h.spots, nil
	}
	for _, i := range assets {
		if h.closes[day] == nil || math.IsNaN(h.closes[day][i]) {
			return nil, fmt.Errorf("model.history has no close of %s for %v", h.nameOf(i), day)
		}
		closes[i] = h.closes[day][i]
	}
	return closes, nil
}

func (h *History) nameOf(i int) string {
	if h.names != nil {
		return h.names[i]
	}
	return "asset " + strconv.Itoa(i+1)
}

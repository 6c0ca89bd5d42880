package job

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"gpumlmc/internal/spelling"

	"github.com/spf13/viper"
)

// Reader hands out the values of a job and collects its faults, so that all of them can
// be reported at once. After a fault a getter returns a harmless value, and reading goes on.
type Reader struct {
	source   *Source
	layers   *viper.Viper
	asked    []string
	subjects map[string]string // what each section describes, such as "a gbm model"
	excused  []string          // sections whose keys cannot be judged
	faulty   map[string]bool
	faults   []string
	warnings []string
	ofMethod []string // those of the warnings that concern neither the model nor the payoff
	echo     map[string]any
	bumpable map[string][]float64
	bumps    []Bump
	linear   []string // the keys that the price is linear in
	reused   map[string]any
	shapes   map[string][]shape // nil unless a Schema is learning
	cells    map[string]*entry  // those of a book's row, by column
	today    *time.Time         // the valuation date, if there is one
	revision int                // 0 until it has been read

	// Readings with a key changed share this with the first.
	unmoved map[fact]any

	found     map[string]*entry // what the layers have for each key so far
	positions []Position
	narrowers map[string]Narrower // by key, in a survey

	// The reading of a portfolio's position takes from that of its job whatever its cells leave out.
	job      *Reader
	position int
}

// Read starts a reading of the job.
func (s *Source) Read() *Reader {
	// Keys are stored whole, dots and all, so viper needs some other delimiter.
	layers := viper.NewWithOptions(viper.KeyDelimiter("\x00"))
	file := map[string]any{}
	for i := range s.entries {
		switch e := &s.entries[i]; e.layer {
		case fromFile:
			file[e.key] = e
		case fromOverride:
			layers.Set(e.key, e)
		}
	}
	_ = layers.MergeConfigMap(file) // it has no way to fail
	r := s.newReader()
	r.layers, r.found = layers, map[string]*entry{}
	r.reused, r.unmoved = map[string]any{}, map[fact]any{}
	r.narrowers = map[string]Narrower{}
	return r
}

func (s *Source) newReader() *Reader {
	cells := map[string]*entry{}
	for i, e := range s.entries {
		if e.layer == fromBook {
			cells[e.key] = &s.entries[i]
		}
	}
	return &Reader{
		source: s, cells: cells, faults: slices.Clone(s.faults), warnings: slices.Clone(s.warnings),
		subjects: map[string]string{}, faulty: map[string]bool{}, echo: map[string]any{}, bumpable: map[string][]float64{},
	}
}

func variableFor(key string) string {
	return "MLMC_" + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

// find returns the entry that wins for a key, or nil.
func (r *Reader) find(key string) *entry {
	if !slices.Contains(r.asked, key) {
		r.asked = append(r.asked, key)
	}
	if e := r.lookUp(key); e != nil && e.value != nil {
		return e
	}
	return nil
}

// lookUp also returns an entry that takes the key away, by itself or with a mapping that it is in.
func (r *Reader) lookUp(key string) *entry {
	e := r.ownEntry(key)
	for group := key; e != nil && strings.Count(group, ".") > 1; {
		group = group[:strings.LastIndex(group, ".")]
		if null := r.ownEntry(group); null != nil && null.value == nil && null.layer > e.layer {
			return null
		}
	}
	return e
}

func (r *Reader) ownEntry(key string) *entry {
	if len(r.cells) > 0 {
		for _, column := range r.source.columnsFor(key) {
			if e := r.cells[column]; e != nil {
				return e
			}
		}
	}
	if r.job != nil {
		r.job.find(key)
		return r.job.lookUp(key)
	}
	e, known := r.found[key]
	if !known {
		e = r.inLayers(key)
		r.found[key] = e
	}
	return e
}

// columnsFor leaves to a formula's parameter any name that it had before a key did. The cells of a position are of
// its payoff alone.
func (s *Source) columnsFor(key string) []string {
	switch {
	case s.isCleared(key) || (s.isPosition && !strings.HasPrefix(key, "payoff.")):
		return []string{key}
	case isLate(key):
		return slices.DeleteFunc(columnsFor(key), s.hasParameter)
	}
	return columnsFor(key)
}

func (r *Reader) inLayers(key string) *entry {
	if r.source.environment && !r.source.isCleared(key) {
		r.layers.MustBindEnv(key, variableFor(key))
	}
	switch value := r.layers.Get(key).(type) {
	case *entry:
		return value
	case string:
		entries, faults := parseValue(key, value, variableFor(key), fromEnvironment)
		if len(faults) > 0 || len(entries) != 1 || entries[0].key != key {
			return &entry{key: key, value: value, origin: variableFor(key), layer: fromEnvironment}
		}
		return &entries[0]
	}
	return nil
}

// message says where a key was given, and then something about it.
func (r *Reader) message(key, format string, args ...any) string {
	origin := r.source.name
	if e := r.find(key); e != nil {
		origin = e.origin
	}
	return fmt.Sprintf("%s: %s: %s", r.inTrade(origin), key, fmt.Sprintf(format, args...))
}

var keyInMessage = regexp.MustCompile(`: ((model|payoff)\.\S+: )`)

// WithoutOrigin returns a message about the model or the payoff from its key on, so that another can quote it.
func WithoutOrigin(message string) string {
	if found := keyInMessage.FindStringSubmatchIndex(message); found != nil {
		return message[found[2]:]
	}
	return message
}

// inTrade adds the row of a book to an origin outside it.
func (r *Reader) inTrade(origin string) string {
	if strings.HasPrefix(origin, r.source.trade) {
		return origin
	}
	return r.source.trade + ": " + origin
}

// With starts another reading, in which one key has another value.
func (r *Reader) With(key, value string) *Reader {
	source := *r.source
	source.overrule(key, value, "the sweep")
	other := source.Read()
	other.unmoved = r.unmoved
	return other
}

// NumberOf returns the one number that a key of the model or the payoff has been read as, if it has.
func (r *Reader) NumberOf(key string) (_ float64, isNumber bool) {
	if !strings.HasPrefix(key, "model.") && !strings.HasPrefix(key, "payoff.") {
		return 0, false
	}
	x, isNumber := r.echo[key].(float64)
	return x, isNumber
}

// MarkLinear says that the price is linear in each of some keys.
func (s Section) MarkLinear(keys ...string) {
	for _, key := range keys {
		s.r.linear = append(s.r.linear, s.path(key))
	}
}

// IsLinear reports whether a key has been so marked.
func (r *Reader) IsLinear(key string) bool { return slices.Contains(r.linear, key) }

// FirstFault returns the first of the faults so far, of which there must be one.
func (r *Reader) FirstFault() string { return r.faults[0] }

// WarningsBeyond returns those so far that another reading does not have.
func (r *Reader) WarningsBeyond(other *Reader) []string {
	return slices.DeleteFunc(slices.Clone(r.warnings), func(warning string) bool { return slices.Contains(other.warnings, warning) })
}

// Stopped returns an error once the job's run is over.
func (r *Reader) Stopped() error { return r.source.stopped() }

// Failed reports whether any fault has been found so far.
func (r *Reader) Failed() bool { return len(r.faults) > 0 }

// Finish ends the reading. It returns the warnings, or an *Error with every fault.
func (r *Reader) Finish() (warnings []string, err error) {
	r.refuseUnused()
	if r.Failed() {
		return nil, &Error{r.faults}
	}
	if r.source.isPart { // whose whole has had the rest
		return r.ofMethod, nil
	}
	if r.source.environment {
		r.warnOfIdleVariables()
	}
	return r.warnings, nil
}

func (r *Reader) refuseUnused() {
	for _, e := range r.source.entries {
		if fault := r.unused(e); fault != "" {
			r.faults = append(r.faults, fmt.Sprintf("%s: %s: %s", r.inTrade(e.origin), e.key, fault))
		}
	}
}

// unused says what is wrong with an entry that nobody asked for, if anything.
func (r *Reader) unused(e entry) string {
	section := sectionOf(e.key)
	switch {
	case e.value == nil || slices.Contains(r.excused, section):
		return ""
	case e.layer == fromBook:
		return r.unusedColumn(e)
	case section == "payoff" && r.HasPortfolio(): // whose positions have judged those
		return ""
	case slices.Contains(r.asked, e.key) || r.lookUp(e.key).value == nil:
		return ""
	}
	// In a book of several types, the job holds the defaults of them all.
	if slices.ContainsFunc(columnsFor(section+".type"), func(column string) bool { return r.cells[column] != nil }) {
		return ""
	}
	return r.unknown(e.key)
}

func (r *Reader) unusedColumn(e entry) string {
	for _, key := range r.asked {
		if !strings.HasSuffix(key, e.key) || !slices.Contains(r.source.columnsFor(key), e.key) {
			continue
		}
		if other := r.lookUp(key); other.key != e.key {
			return fmt.Sprintf("the column %s gives %s too; keep one", other.key, key)
		}
		return ""
	}
	if len(r.excused) > 0 {
		return ""
	}
	var columns []string
	for _, key := range r.asked {
		columns = append(columns, columnsFor(key)...)
	}
	if other := spelling.OurName(e.key, columns); other != "" {
		return "this trade has no such key; here that is " + other
	}
	if guess := spelling.Nearest(e.key, columns); guess != "" {
		return fmt.Sprintf("unknown key; did you mean %s?", guess)
	}
	return "this trade has no such key; leave the cell empty, or start the column's name with # to have it ignored"
}

// warnOfIdleVariables only warns, since one environment serves many jobs.
func (r *Reader) warnOfIdleVariables() {
	for _, setting := range os.Environ() {
		name, _, _ := strings.Cut(setting, "=")
		if !strings.HasPrefix(name, "MLMC_") {
			continue
		}
		aimedAtJob, read := false, false
		for _, key := range r.asked {
			section := sectionOf(key)
			aimedAtJob = aimedAtJob || strings.HasPrefix(name, variableFor(section)+"_")
			read = read || name == variableFor(key)
		}
		if aimedAtJob && !read {
			r.warnings = append(r.warnings, name+" is ignored: this job has no such key")
		}
	}
}

// unknown says what to do about a key that nobody asked for.
func (r *Reader) unknown(key string) string {
	section := sectionOf(key)
	var known, parts []string
	for _, asked := range r.asked {
		if name, ok := strings.CutPrefix(asked, section+"."); ok {
			known = append(known, name)
		}
		if part, ok := strings.CutPrefix(asked, key+"."); ok {
			parts = append(parts, part)
		}
		if strings.HasPrefix(key, asked+".") {
			return asked + " takes a value, not further keys"
		}
	}
	if len(parts) > 0 {
		return "takes further keys, not a value: " + strings.Join(parts, ", ")
	}
	if other := spelling.OurName(LastName(key), known); other != "" {
		return fmt.Sprintf("unknown key; here that is %s.%s", section, other)
	}
	if guess := spelling.NearestKey(key, r.asked); guess != "" {
		return fmt.Sprintf("unknown key; did you mean %s?", guess)
	}
	if len(known) == 0 {
		return "unknown key; a job has the sections model, payoff, outputs, method and run"
	}
	subject := cmp.Or(r.subjects[section], section)
	return fmt.Sprintf("%s does not use this key; remove it. Its keys are %s", subject, strings.Join(known, ", "))
}

// Echo returns the job as it was understood, with every default filled in.
func (r *Reader) Echo() map[string]any { return nested(r.echo) }

// nested turns dotted keys into mappings.
func nested(values map[string]any) map[string]any {
	tree := map[string]any{}
	for key, value := range values {
		setNested(tree, key, value)
	}
	return tree
}

func setNested(node map[string]any, key string, value any) {
	path := strings.Split(key, ".")
	for _, name := range path[:len(path)-1] {
		if node[name] == nil {
			node[name] = map[string]any{}
		}
		node, _ = node[name].(map[string]any)
	}
	node[path[len(path)-1]] = value
}

package importer

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/tis"
)

// A profile is what the cells of one column have in common, across the files.
type profile struct {
	name     string
	declared string // the SQL type that the file gives it, if any

	values, blanks, words int64 // words are NA and its like
	// Of the values, so many can be read as each type.
	booleans, numbers, times, documents int64
	plainKeys                           int64 // integers that lose nothing by being a key

	fractions, wide, huge bool // some number is not whole; is past 32 bits; is past 64
	clocks, microseconds  bool // some time is not midnight; is not a whole second
	longest               int  // in characters
	notNumber             string

	series *seriesProfile // while every value is a series in JSON
}

// observe adds a cell to the profile.
func (p *profile) observe(r *reader, row *records.Row, column int) {
	c := row.Cells[column]
	text := strings.TrimSpace(c.Text)
	p.longest = max(p.longest, utf8.RuneCountInString(c.Text))
	switch {
	case text == "":
		p.blanks++
		return
	case cell.Missing(text) || slices.Contains(r.Null, text):
		p.words++
		return
	}
	p.values++
	p.observeSeries(text, &r.zone)
	if p.observeNumber(r, c, column) {
		return
	}
	if p.notNumber == "" {
		p.notNumber = fmt.Sprintf("%.40q at %s", text, r.place(row.Line))
	}
	switch {
	case strings.EqualFold(text, "true") || strings.EqualFold(text, "false"):
		p.booleans++
	case c.Form == records.Native && json.Valid([]byte(text)):
		p.documents++
	case p.times == p.values-1 && len(text) >= len("1/1/2014"):
		stamp, err := r.stamp(row, column)
		if _, unsettled := errors.AsType[cell.OrderError](err); err == nil || unsettled {
			p.times++
			p.clocks, p.microseconds = p.clocks || stamp.Time%day != 0 || strings.Contains(text, ":"), p.microseconds || stamp.Time%second != 0
		}
	}
}

func (p *profile) observeNumber(r *reader, c records.Cell, column int) bool {
	// 007 and +4512345678 are names, as are digits in groups.
	text := strings.TrimSpace(c.Text)
	if digits := strings.TrimPrefix(text, "-"); len(digits) > 1 && digits[0] == '0' && digits[1]-'0' <= 9 ||
		text[0] == '+' && len(text) > 7 && !strings.ContainsAny(text, ".,") || strings.Contains(text, " ") && !strings.ContainsAny(text, ".,") {
		return false
	}
	n, plain := cell.Int(text)
	if !plain {
		digits, err := r.number(c, column)
		if errors.Is(err, cell.ErrMark) {
			p.numbers++ // the check will ask which is meant
			return true
		} else if err != nil {
			return false
		}
		whole, fraction := splitNumber(digits)
		n, err = strconv.ParseInt(whole, 10, 64)
		if err != nil && !strings.ContainsAny(digits, ".eE") {
			p.huge = true
		}
		p.fractions = p.fractions || fraction != "" || err != nil
		plain = err == nil && fraction == "" && strings.Trim(strings.TrimPrefix(text, "-"), "0123456789.,") == ""
	}
	if p.numbers++; plain {
		p.plainKeys++
	}
	p.wide = p.wide || n > math.MaxInt32 || n < math.MinInt32
	return true
}

// numeric reports whether the column holds numbers. Where bad rows are set
// aside, a few other values do not count against that.
func (p *profile) numeric(lenient bool) bool {
	return p.numbers > 0 && !p.huge && (p.numbers == p.values || lenient && p.numbers*10 >= p.values*9)
}

// sqlType returns the narrowest common type that holds the values; for a series,
// one that a TIS can have.
func (p *profile) sqlType(series, lenient bool) string {
	if _, err := tis.ParseType(p.declared); err == nil || !series && p.declared != "" && p.declared != "VARCHAR" {
		return p.declared
	}
	switch {
	case p.declared == "VARCHAR":
	case p.values == 0 && series:
		return "DOUBLE"
	case p.values == 0:
	case p.booleans == p.values:
		return "BOOLEAN"
	case p.numeric(lenient) && p.fractions:
		return "DOUBLE"
	case p.numeric(lenient):
		return p.integerType()
	case series:
	case p.documents == p.values:
		return "JSON"
	case p.times == p.values && p.microseconds:
		return "DATETIME(6)"
	case p.times == p.values && p.clocks:
		return "DATETIME"
	case p.times == p.values:
		return "DATE"
	}
	return p.textType(series)
}

func (p *profile) keyType() string {
	if p.plainKeys > 0 && p.plainKeys == p.values && p.words == 0 && p.declared != "VARCHAR" {
		return p.integerType()
	}
	return p.textType(true)
}

func (p *profile) integerType() string {
	if p.wide || p.declared == "BIGINT" {
		return "BIGINT"
	}
	return "INT"
}

// textType leaves room for longer values to come.
func (p *profile) textType(bounded bool) string {
	for _, size := range []int{64, 255, 1024, 4096} {
		if p.longest <= size*3/4 {
			return fmt.Sprintf("VARCHAR(%d)", size)
		}
	}
	if bounded {
		return "VARCHAR(16383)"
	}
	return "LONGTEXT"
}

// A rhythm finds the chronon on which some times lie.
type rhythm struct {
	step         tis.Time // divides a day and every time
	first        tis.Time
	several      bool
	notMidnight  bool // on the zone's clocks
	notFirstDay  bool
	notJanuary   bool
	lastObserved tis.Time
}

func (h *rhythm) observe(at tis.Time, zone *cell.Zone) {
	if h.step == 0 {
		h.step, h.first = day, at
	} else if at == h.lastObserved {
		return
	}
	h.lastObserved, h.several = at, h.several || at != h.first
	for rest := max(at, -at); rest != 0; {
		h.step, rest = rest, h.step%rest
	}
	if !h.notMidnight {
		clock := zone.Clock(at)
		h.notMidnight = clock.Hour()+clock.Minute()+clock.Second()+clock.Nanosecond() != 0
		h.notFirstDay, h.notJanuary = h.notFirstDay || clock.Day() != 1, h.notJanuary || clock.Month() != 1
	}
}

// chronon returns the coarsest chronon that moves none of the times.
func (h *rhythm) chronon() (chronon string, calendar bool) {
	switch {
	case h.step == 0:
		return "SECOND", false
	case !h.notMidnight && (h.notFirstDay || !h.several):
		return "DAY", true
	case !h.notMidnight && h.notJanuary:
		return "MONTH", true
	case !h.notMidnight:
		return "YEAR", true
	}
	for _, unit := range []struct {
		name  string
		width tis.Time
	}{{"HOUR", 3600 * second}, {"MINUTE", 60 * second}, {"SECOND", second}, {"MILLISECOND", 1000}} {
		switch n := h.step / unit.width; {
		case h.step%unit.width != 0:
		case n == 1 || !h.several:
			return unit.name, false
		default:
			return fmt.Sprintf("%d %s", n, unit.name), false
		}
	}
	return "MICROSECOND", false
}

// A survey is a pass over the files that finds out what table they call for.
type survey struct {
	columns []*profile // in the order in which the files bring them
	key     *profile   // if an option says where the key is
	rhythm  rhythm
	// firstRow has each column's first cell.
	firstRow map[*profile]string
}

func (v *survey) column(name string) *profile {
	if i := slices.IndexFunc(v.columns, func(p *profile) bool { return fold(p.name) == fold(name) }); i >= 0 {
		return v.columns[i]
	}
	return nil
}

func (j *job) survey(ctx context.Context) (*survey, error) {
	v := &survey{firstRow: map[*profile]string{}}
	var size int64
	for _, s := range j.sources {
		size += s.Size
	}
	bar := j.newBar("inferring", size, true)
	defer bar.finish()
	for _, s := range j.sources {
		r := j.newReader(s)
		profiles, err := v.bind(r)
		if err != nil {
			return nil, err
		}
		for block, err := range s.Blocks(bar.add) {
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			for row := range block {
				if row.Err == nil {
					v.observe(r, row, profiles)
				}
			}
		}
	}
	return v, nil
}

// bind returns the profile for each column of a source, or nil.
func (v *survey) bind(r *reader) ([]*profile, error) {
	profiles := make([]*profile, len(r.names))
	for i, name := range r.names {
		if r.Wide != "" {
			if name = r.wideKey(r.source, i); name != "" {
				v.observeKey(r, name)
				name = r.Wide
			}
		}
		if name == "" || i != r.key && r.reserved(i) || r.Types != nil && r.Types[i] == records.Nested {
			continue
		}
		if profiles[i] = v.column(name); profiles[i] == nil {
			profiles[i] = &profile{name: name, declared: r.declaredType(i)}
			v.columns = append(v.columns, profiles[i])
		} else if profiles[i].declared != r.declaredType(i) {
			profiles[i].declared = ""
		}
		if i == r.key {
			v.key = profiles[i]
		}
	}
	if r.nameKey != "" {
		v.observeKey(r, r.nameKey)
	}
	if len(r.names) > 1 && r.Wide == "" && r.HeaderLine > 0 && !slices.ContainsFunc(r.names, isWord) {
		return nil, fmt.Errorf("%s looks like data and not like a header (%s); add a line that names the columns", r.place(r.HeaderLine), r.columnList())
	}
	return profiles, nil
}

func isWord(name string) bool { return strings.ContainsFunc(name, unicode.IsLetter) }

func (s *source) declaredType(i int) string {
	switch {
	case s.Types != nil:
		return s.Types[i]
	case s.neo4j != nil:
		return s.neo4j[i].sqlType()
	}
	return ""
}

// observeKey adds a key from a file's name or header.
func (v *survey) observeKey(r *reader, text string) {
	if v.key == nil {
		v.key = &profile{name: "id"}
	}
	v.key.values, v.key.longest = v.key.values+1, max(v.key.longest, len(text))
	v.key.observeNumber(r, records.Cell{Text: text}, none)
}

func (v *survey) observe(r *reader, row *records.Row, profiles []*profile) {
	if r.time != none {
		iv, err := r.interval(row)
		if err != nil {
			return // a row of units, say, which tells nothing of the types
		}
		if v.rhythm.observe(iv.From, &r.zone); r.end != none && iv.To != tis.Now {
			v.rhythm.observe(iv.To, &r.zone)
		}
	}
	for i, p := range profiles {
		if p == nil {
			continue
		}
		if p.values == 0 {
			v.firstRow[p] = strings.Clone(row.Cells[i].Text)
		}
		p.observe(r, row, i)
	}
}

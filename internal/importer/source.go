package importer

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unicode"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/records"
)

// none is the index of a column that a file does not have.
const none = -1

// A source is a file, and what its columns are for.
type source struct {
	*records.File
	index int // among the job's sources

	// names are the columns' names after --map; "" for one that is not to be read.
	names  []string
	mapped []bool
	// neo4j describes the columns, if the header is in that form.
	neo4j []neo4jColumn

	labels     []string            // given with the file's name
	ids        [neo4jEnd + 1][]int // the :ID, :START_ID and :END_ID columns, by role
	idProperty string              // the names of the :ID columns, joined

	key, time, end int
	dates          []int  // columns that hold the days of time and end, if those are only clocks
	nameKey        string // from --id-from-name
	fields         []field

	habits  func() []habits // by column
	folds   sync.Map        // column → func() map[int]round; see settleFolds
	totals  atomic.Int64    // the line of a row whose key says that it may be a sum
	naWords atomic.Int64    // text cells that were taken to be empty
}

// A field joins a column of a file to one of the table.
type field struct {
	index  int
	target *target
	slot   int    // which of the job's targets that is
	entity uint32 // in a wide file
}

// fold reduces a name to what matters in matching it.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func (j *job) openSources(inputs []input) error {
	expected := map[string]bool{fold(j.TimeColumn): true, fold(j.EndColumn): true, fold(j.IDColumn): true}
	for _, name := range strings.Split(j.TimeColumn+","+j.EndColumn, ",") {
		expected[fold(name)] = true
	}
	for _, r := range j.renames {
		expected[fold(r.from)] = true
	}
	if j.table != nil {
		for _, c := range j.table.Columns {
			expected[fold(c.Name)] = true
		}
	}
	delete(expected, "")
	j.file.Expected = func(name string) bool {
		return expected[fold(name)] || parseNeo4jColumn(name).role != neo4jProperty
	}
	files, err := j.openFiles(inputs)
	if err != nil {
		return err
	}
	for i, file := range files {
		s := &source{File: file, index: i, key: none, time: none, end: none, labels: inputs[i].labels}
		if s.labels != nil && j.Table != "" {
			return fmt.Errorf("%s is given both a label and --table; pass one", s.Name)
		}
		s.readNeo4jHeader()
		s.habits = sync.OnceValue(s.findHabits)
		if err := cmp.Or(j.checkZones(s), j.name(s)); err != nil {
			return err
		}
		j.sources = append(j.sources, s)
	}
	for _, r := range j.renames {
		if !r.used {
			return fmt.Errorf("--map %s=%s: %w", r.from, r.to, j.sources[0].lacks(r.from))
		}
	}
	return nil
}

func (j *job) openFiles(inputs []input) (files []*records.File, err error) {
	files = make([]*records.File, len(inputs))
	for i, in := range inputs {
		if in.continues {
			files[i], err = files[i-1].Continuation(in.name, in.path)
		} else {
			files[i], err = records.Open(in.name, in.path, j.file)
		}
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// name applies --map, and finds the columns that the options name.
func (j *job) name(s *source) (err error) {
	s.names, s.mapped = slices.Clone(s.Header), make([]bool, len(s.Header))
	for i, name := range s.Header {
		if strings.HasPrefix(name, "Unnamed: ") || strings.HasPrefix(name, "__index_level_") { // as pandas saves its index
			s.names[i] = ""
		} else if s.neo4j != nil {
			s.names[i] = s.neo4j[i].columnName()
		}
	}
	for r := range j.renames {
		if i := matches(s.Header, j.renames[r].from); len(i) > 0 {
			s.names[i[0]], s.mapped[i[0]], j.renames[r].used = j.renames[r].to, true, true
		}
	}
	if s.time, err = s.requireTime("--time-column", j.TimeColumn); err != nil {
		return err
	}
	if s.end, err = s.requireTime("--end-column", j.EndColumn); err != nil {
		return err
	}
	if j.history != nil && s.end == none && j.Hold == "" && j.MaxGap == 0 {
		if s.end, err = s.find(validTo); err != nil {
			return err
		}
	}
	if s.key, err = s.require("--id-column", j.IDColumn); err != nil {
		return err
	}
	if s.key == none && len(s.ids[neo4jID]) == 1 {
		s.key = s.ids[neo4jID][0]
	}
	if j.idFromName != nil {
		if s.nameKey = keyIn(j.idFromName, filepath.Base(s.Name)); s.nameKey == "" {
			return fmt.Errorf("--id-from-name %s finds no key in the name of %s", j.IDFromName, s.Name)
		}
	}
	return nil
}

// matches returns where name is among names: exactly if it is, else folded.
func matches(names []string, name string) (found []int) {
	for _, spell := range []func(string) string{strings.TrimSpace, strings.ToLower, fold} {
		want := spell(name)
		for i, candidate := range names {
			if candidate != "" && spell(candidate) == want {
				found = append(found, i)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}

// find returns the file's column of that name, or none.
func (s *source) find(name string) (int, error) {
	found := matches(s.names, name)
	if chosen := slices.DeleteFunc(slices.Clone(found), func(i int) bool { return !s.mapped[i] }); len(chosen) > 0 {
		found = chosen
	}
	switch len(found) {
	case 0:
		return none, nil
	case 1:
		return found[0], nil
	}
	return none, fmt.Errorf("%s: columns %d and %d (%s and %s) would both be %s; rename one in the file or with --map",
		s.Name, found[0]+1, found[1]+1, s.Header[found[0]], s.Header[found[1]], name)
}

// require returns the column that a flag names, before or after --map, or none
// if the flag is not set.
func (s *source) require(flag, name string) (int, error) {
	if name == "" {
		return none, nil
	}
	i, err := s.find(name)
	if i != none || err != nil {
		return i, err
	}
	if found := matches(s.Header, name); len(found) > 0 {
		return found[0], nil
	}
	return none, fmt.Errorf("%s: %w", flag, s.lacks(name))
}

// requireTime is require, but also takes DATE,CLOCK: two columns that together
// are a time. It returns the second, which from then on reads as both.
func (s *source) requireTime(flag, name string) (int, error) {
	whole, err := s.require(flag, name)
	dateName, clockName, two := strings.Cut(name, ",")
	if err == nil || !two || dateName == "" || clockName == "" {
		return whole, err
	}
	date, dateErr := s.require(flag, dateName)
	clock, clockErr := s.require(flag, clockName)
	if err := cmp.Or(dateErr, clockErr); err != nil {
		return none, err
	}
	s.Prefix(clock, date)
	s.dates = append(s.dates, date)
	return clock, nil
}

func (s *source) lacks(name string) error {
	return fmt.Errorf("%s has no column %s, only %s", s.Name, name, s.columnList())
}

func (s *source) columnList() string {
	var names []string
	for _, name := range s.Header {
		if name != "" {
			names = append(names, fmt.Sprintf("%.40q", name))
		}
	}
	return client.List(names)
}

// reserved reports whether column i holds the key or a time.
func (s *source) reserved(i int) bool {
	return i == s.key || i == s.time || i == s.end || slices.Contains(s.dates, i)
}

// columnFor returns the file's column for one of the table's, or none.
func (j *job) columnFor(s *source, c *client.Column) (int, error) {
	i, err := s.find(c.Name)
	if i == none && err == nil && c == j.history {
		i, err = s.find(historyValue)
	}
	if i == none || s.reserved(i) {
		return none, err
	}
	// The table may have both a_b and ab.
	if exact := j.table.Column(s.names[i]); exact != nil && exact != c && j.history == nil {
		return none, nil
	}
	if s.Types != nil && s.Types[i] == records.Nested {
		return none, fmt.Errorf("%s: column %s holds lists or groups, which cannot be imported; leave it out with --map %[2]s=", s.Name, s.Header[i])
	}
	return i, nil
}

// checkRenames refuses a --map whose column is not read in the end.
func (j *job) checkRenames(s *source) error {
	for i, name := range s.names {
		if !s.mapped[i] || name == "" || s.reads(i) {
			continue
		}
		what := "column"
		if s.time != none {
			what = "TIS column"
		}
		return fmt.Errorf("--map %s=%s: %s has no %s %[2]s", s.Header[i], name, j.table.Name, what)
	}
	return nil
}

func (s *source) reads(i int) bool {
	return s.reserved(i) || slices.ContainsFunc(s.fields, func(f field) bool { return f.index == i })
}

// place names a line of the file.
func (s *source) place(line int) string { return fmt.Sprintf("%s:%d", s.Name, line) }

package importer

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"unicode"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// design infers the table, or the columns that it lacks. It adds them to the
// job's description of the table, and leaves the statements for runDDL.
func (j *job) design(ctx context.Context) error {
	if j.history != nil {
		return nil
	}
	v, err := j.survey(ctx)
	if err != nil {
		return err
	}
	t, existing := j.table, len(j.table.Columns)
	if existing == 0 {
		if err := j.designKey(ctx, v); err != nil {
			return err
		}
	}
	for _, p := range v.columns {
		if p == v.key || slices.ContainsFunc(t.Columns, func(c *client.Column) bool { return fold(c.Name) == fold(p.name) }) {
			continue
		}
		c, err := j.designColumn(p, &v.rhythm)
		if err != nil {
			return err
		}
		t.Columns = append(t.Columns, c)
	}
	if existing == 0 && j.TimeColumn == "" {
		if err := j.designEnds(ctx, v); err != nil {
			return err
		}
	}
	if len(t.Columns) == 0 {
		return fmt.Errorf("%s has no column to make a table from", j.sources[0].Name)
	}
	var definitions []string
	for _, c := range t.Columns[existing:] {
		definitions = append(definitions, j.define(c))
	}
	if existing == 0 {
		j.ddl = []string{fmt.Sprintf("CREATE TABLE %s (\n  %s\n)", client.Name(t.Name), strings.Join(definitions, ",\n  "))}
		return nil
	}
	for _, definition := range definitions {
		j.ddl = append(j.ddl, fmt.Sprintf("ALTER TABLE %s ADD COLUMN %s", client.Name(t.Name), definition))
	}
	return nil
}

// designColumn makes a TIS column for readings, at the given times, and for a
// column of series in a table with a key.
func (j *job) designColumn(p *profile, times *rhythm) (c *client.Column, err error) {
	c = &client.Column{Name: columnName(p.name), Nullable: true}
	temporal := j.TimeColumn != ""
	if !temporal && p.series != nil && p.series.values.values > 0 && len(j.table.Key) == 1 {
		temporal, p, times = true, &p.series.values, &p.series.rhythm
	}
	c.Type = p.sqlType(temporal, j.Rejects != "")
	j.noteStrayText(c, p, "if that means no value, pass it to --null")
	if !temporal {
		return c, nil
	}
	if c.Series, err = tis.ParseType(c.Type); err == nil {
		c.Chronon, err = j.chronon(times)
	}
	return c, err
}

// noteStrayText points out the value that kept a column of numbers from being one.
func (j *job) noteStrayText(c *client.Column, p *profile, advice string) {
	if strings.HasPrefix(c.Type, "VARCHAR") && p.declared == "" && p.numbers > p.values/2 && p.notNumber != "" {
		j.note("made %s text because of %s; %s", c.Name, p.notNumber, advice)
	}
}

func (j *job) chronon(times *rhythm) (tis.Chronon, error) {
	text, calendar := times.chronon()
	if j.Chronon != "" {
		text = j.Chronon
		calendar = slices.ContainsFunc([]string{"DAY", "MONTH", "YEAR"}, func(unit string) bool { return strings.Contains(strings.ToUpper(text), unit) })
	}
	zone := ""
	if calendar && j.Timezone != "UTC" {
		zone = j.Timezone
	}
	return tis.ParseChronon(text, zone)
}

func (j *job) define(c *client.Column) string {
	definition := client.Name(c.Name) + " " + strings.ToUpper(c.Type)
	switch {
	case c.Temporal() && c.Chronon.Zone() != "":
		return fmt.Sprintf("%s TIS(%s, %s, %s)", client.Name(c.Name), c.Series, c.Chronon, client.Text(c.Chronon.Zone()))
	case c.Temporal():
		return fmt.Sprintf("%s TIS(%s, %s)", client.Name(c.Name), c.Series, c.Chronon)
	case slices.Contains(j.table.Key, c):
		return definition + " PRIMARY KEY"
	case c.Refers != "":
		return fmt.Sprintf("%s NOT NULL REFERENCES %s(%s)", definition, client.Name(c.Refers), client.Name(j.endKeys[c.Refers]))
	}
	return definition
}

// columnName spells a header as a column: Travel Time becomes travel_time, and
// avgSpeed stays.
func columnName(header string) string {
	name := strings.Join(strings.Fields(header), "_")
	previous := ' '
	for _, r := range name {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			return name
		}
		previous = r
	}
	return strings.ToLower(name)
}

// designKey picks the key of a new table, unless an option has.
func (j *job) designKey(ctx context.Context, v *survey) (err error) {
	if v.key == nil {
		if v.key, err = j.pickKey(ctx, v); v.key == nil {
			return err
		}
	}
	key := &client.Column{Name: columnName(v.key.name), Type: v.key.keyType()}
	j.noteStrayText(key, v.key, "if that row is no data, drop the table and import without it")
	j.table.Columns, j.table.Key = []*client.Column{key}, []*client.Column{key}
	return nil
}

func (j *job) pickKey(ctx context.Context, v *survey) (*profile, error) {
	table := j.table.Name
	if p := cmp.Or(v.column("id"), v.column(table+"id"), v.column(strings.TrimSuffix(table, "s")+"id")); p != nil {
		return p, nil
	}
	candidates := slices.DeleteFunc(slices.Clone(v.columns), func(p *profile) bool {
		return p == v.column("src") || p == v.column("dst") || p.blanks > 0 || p.values+p.words == 0 || p.fractions || p.booleans > 0 || p.times > 0 || p.documents > 0
	})
	named := slices.DeleteFunc(slices.Clone(candidates), func(p *profile) bool {
		name := columnName(p.name)
		return fold(name) != fold(table) && name != "key" && !strings.HasSuffix(name, "_id") && !strings.HasSuffix(name, "Id") && !strings.HasSuffix(name, "ID")
	})
	if len(named) == 1 {
		candidates = named
	} else if len(candidates) > 0 && candidates[0] != v.columns[0] {
		candidates = nil
	}
	if j.TimeColumn == "" {
		// The first column of an edge list is no key, however its values fall.
		if len(candidates) > 0 && v.column("src") == nil {
			if distinct, err := j.distinct(ctx, candidates[0].name); distinct || err != nil {
				return candidates[0], err
			}
		}
		j.note("gave %s no key, so importing these rows again would add them again; --id-column names one", table)
		return nil, nil
	}
	// Whole numbers behind the time are more likely readings than keys.
	first := j.sources[0]
	if len(candidates) > 0 && len(v.columns) > 1 {
		if i, _ := first.find(candidates[0].name); len(named) == 1 || i < first.time || !candidates[0].numeric(true) {
			return candidates[0], nil
		}
	}
	return nil, fmt.Errorf("no column of %s (%s) is plainly the key; say where that is with --id-column, --id-from-name or --wide", first.Name, first.columnList())
}

// distinct reports whether a column has another value in every row.
func (j *job) distinct(ctx context.Context, name string) (bool, error) {
	var hashes spool.Sorter
	defer hashes.Close()
	var batch spool.Batch
	seed := maphash.MakeSeed()
	for _, s := range j.sources {
		column, err := s.find(name)
		if column == none {
			return false, err
		}
		for row, err := range s.Rows() {
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return false, err
			}
			batch.Add(0, int64(maphash.String(seed, row.Cells[column].Text)>>2), nil)
			if err := hashes.Append(&batch); err != nil {
				return false, err
			}
		}
	}
	distinct, last := true, int64(-1)
	err := hashes.Drain(func(r spool.Record) error {
		distinct, last = distinct && r.Rank != last, r.Rank
		return nil
	})
	return distinct, err
}

// designEnds makes a new table with src and dst an edge table.
func (j *job) designEnds(ctx context.Context, v *survey) error {
	ends := []*client.Column{j.table.Column("src"), j.table.Column("dst")}
	if slices.Contains(ends, nil) {
		return refuse(misuse{j.Nodes != "", "--nodes is for a file with the columns src and dst; rename its own with --map"})
	}
	tables, err := client.Tables(ctx, j.db)
	if err != nil {
		return err
	}
	tables = slices.DeleteFunc(tables, func(t *client.Table) bool { return t.Edge() || len(t.Key) != 1 })
	from, to, both := strings.Cut(j.Nodes, ",")
	if !both {
		to = from
	}
	j.endKeys = map[string]string{}
	for i, end := range ends {
		nodes, err := j.nodesFor(ctx, tables, strings.TrimSpace([]string{from, to}[i]), j.sources[0].idSpace(end.Name), v.firstRow[v.column(end.Name)])
		if err != nil {
			return fmt.Errorf("column %s makes %s an edge table, but %w", end.Name, j.table.Name, err)
		}
		end.Refers, end.Type, end.Nullable = nodes.Name, nodes.Key[0].Type, false
		j.endKeys[nodes.Name] = nodes.Key[0].Name
	}
	return nil
}

// nodesFor picks the table at one end of the edges: the one that is named, or
// named like the ID space, or else the only one that has the first edge's end.
func (j *job) nodesFor(ctx context.Context, tables []*client.Table, name, space, firstKey string) (*client.Table, error) {
	if i := slices.IndexFunc(tables, func(t *client.Table) bool { return strings.EqualFold(t.Name, cmp.Or(name, space)) }); i >= 0 {
		return tables[i], nil
	}
	switch {
	case name != "":
		return nil, fmt.Errorf("--nodes %s is no node table with a key of one column", name)
	case len(tables) == 0:
		return nil, errNoNodes
	case len(tables) == 1:
		return tables[0], nil
	}
	var holders []*client.Table
	var names []string
	for _, t := range tables {
		names = append(names, t.Name)
		query := fmt.Sprintf("SELECT %s FROM %s WHERE %[1]s = %[3]s", client.Name(t.Key[0].Name), client.Name(t.Name), client.Text(firstKey))
		err := client.Each(ctx, j.db, query, func(row []sql.RawBytes) error {
			if string(row[0]) == firstKey {
				holders = append(holders, t)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if len(holders) != 1 {
		return nil, fmt.Errorf("its nodes could be in any of %s; pass --nodes TABLE, or --nodes SRC_TABLE,DST_TABLE", client.List(names))
	}
	return holders[0], nil
}

var errNoNodes = errors.New("there is no node table yet; import the nodes first")

package exporter

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/tis"
)

// A graph may hold more than its tables show: entities whose label has no
// table, more labels and properties on rows, and temporal properties that are
// no columns. This file finds all that.

// untabled is what lies outside the tables of a database.
type untabled struct {
	*export
	tables    map[string]*client.Table
	temporals []temporal
}

// A temporal is a temporal property that is no column.
type temporal struct{ label, name, of, chronon, zone string }

// An entity is a row of graph_nodes or graph_edges.
type entity struct {
	id, src, dst string
	labels       []string
	properties   map[string]json.RawMessage
	table        *client.Table // or nil
}

func (e *export) findUntabled(ctx context.Context, tables []*client.Table) (*untabled, error) {
	u := &untabled{export: e, tables: map[string]*client.Table{}}
	for _, t := range tables {
		u.tables[t.Name] = t
	}
	return u, client.Each(ctx, e.tx, "SELECT * FROM TCYPHER('CALL tis.properties()')", func(row []sql.RawBytes) error {
		p := temporal{string(row[0]), string(row[1]), string(row[2]), string(row[3]), string(row[4])}
		if !hasColumn(u.tables[p.label], p.name) {
			u.temporals = append(u.temporals, p)
		}
		return nil
	})
}

func hasColumn(t *client.Table, name string) bool {
	return t != nil && slices.ContainsFunc(t.Columns, func(c *client.Column) bool { return c.Name == name })
}

// each visits every node, or every edge, by ascending id.
func (u *untabled) each(ctx context.Context, edges bool, visit func(*entity) error) error {
	query := "SELECT node_id, labels, properties, '', '' FROM graph_nodes"
	if edges {
		query = "SELECT edge_id, type, properties, src, dst FROM graph_edges"
	}
	return client.Each(ctx, u.tx, query, func(row []sql.RawBytes) error {
		e := &entity{id: string(row[0]), src: string(row[3]), dst: string(row[4])}
		err := json.Unmarshal(row[2], &e.properties)
		if edges {
			e.labels = []string{string(row[1])}
		} else {
			err = errors.Join(err, json.Unmarshal(row[1], &e.labels))
		}
		if err != nil {
			return fmt.Errorf("entity %s: %w", e.id, err)
		}
		for _, label := range e.labels {
			if t := u.tables[label]; t != nil {
				e.table = t
			}
		}
		return visit(e)
	})
}

// extras returns the names of an entity's static properties that are no columns.
func (e *entity) extras() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(e.properties)), func(name string) bool { return hasColumn(e.table, name) })
}

// reaches reports whether an entity has anything outside the tables.
func (u *untabled) reaches(e *entity) bool {
	return e.table == nil || len(e.labels) > 1 || len(e.extras()) > 0 ||
		slices.ContainsFunc(u.temporals, func(p temporal) bool { return p.label == e.table.Name })
}

// series visits a property's series on nodes, and then on edges.
func (u *untabled) series(ctx context.Context, p temporal, visit func(edge bool, id string, s tis.Series) error) error {
	patterns := []string{"(e) WHERE size(labels(e)) = 0"}
	if p.label != "" {
		patterns = []string{"(e:" + client.Name(p.label) + ")", "()-[e:" + client.Name(p.label) + "]->()"}
	}
	for i, pattern := range patterns {
		query := fmt.Sprintf("MATCH %s RETURN id(e) AS id, e.%s AS series", pattern, client.Name(p.name))
		err := client.Each(ctx, u.tx, "SELECT * FROM TCYPHER("+client.Text(query)+")", func(row []sql.RawBytes) error {
			// The name may also be that of a static property.
			if s, err := tis.ParseSeries(row[1]); err == nil && len(s) > 0 {
				return visit(i == 1, string(row[0]), s.Slice(u.window))
			}
			return nil
		})
		if err != nil {
			return fmt.Errorf("%s.%s: %w", p.label, p.name, err)
		}
	}
	return nil
}

// untabled writes TCypher for what the tables' rows do not restore. The user
// variable @e12 holds the new id of the entity that was 12.
func (s script) untabled(ctx context.Context, tables []*client.Table) error {
	u, err := s.findUntabled(ctx, tables)
	if err != nil {
		return err
	}
	for _, p := range u.temporals {
		s.cypher("", fmt.Sprintf("CALL tis.declare(%s, %s, %s, %s)", quote(p.label+"."+p.name), quote(p.of), quote(p.chronon), quote(p.zone)))
	}
	ends := map[string]bool{}
	err = u.each(ctx, true, func(e *entity) error {
		if u.reaches(e) {
			ends[e.src], ends[e.dst] = true, true
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.printf("\nBEGIN;\n")
	// Rows with no key are restored in the order of their ids, and found by that.
	before := map[string]int{}
	for _, edges := range []bool{false, true} {
		if edges && len(ends) == 0 {
			break
		}
		exact, err := u.readSpellings(ctx, edges)
		if err != nil {
			return err
		}
		err = u.each(ctx, edges, func(e *entity) error {
			skip := 0
			if e.table != nil && len(e.table.Key) == 0 && (!edges || ends[e.src] && ends[e.dst]) {
				place := e.src + " " + e.dst + " " + e.table.Name
				skip, before[place] = before[place], before[place]+1
			}
			if ends[e.id] || u.reaches(e) {
				s.entity(e, exact, skip)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	s.printf("COMMIT;\n")
	for _, p := range u.temporals {
		err := u.series(ctx, p, func(edge bool, id string, series tis.Series) error {
			s.series(p, edge, id, series)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// cypher writes a query whose parameters $a and $b are the given entities' new
// ids. If it returns an id, that is kept for the entity named by result.
func (s script) cypher(result, query string, ids ...string) {
	arguments := client.Text(query)
	if len(ids) > 0 {
		pairs := make([]string, len(ids))
		for i, id := range ids {
			pairs[i] = fmt.Sprintf("'%c', @e%s", 'a'+i, id)
		}
		arguments += ", JSON_OBJECT(" + strings.Join(pairs, ", ") + ")"
	}
	if result == "" {
		s.printf("SET @ignored = TCYPHER(%s);\n", arguments)
	} else {
		s.printf("SET @e%s = CAST(JSON_UNQUOTE(JSON_EXTRACT(TCYPHER(%s), '$[0].id')) AS SIGNED);\n", result, arguments)
	}
}

// entity creates an entity or, if it is a row, finds it; and completes it.
func (s script) entity(e *entity, exact spellings, skip int) {
	var labels, query string
	var ids []string
	for _, label := range e.labels {
		labels += ":" + client.Name(label)
	}
	pattern := "(e%s)"
	if e.src != "" {
		query, pattern, ids = "MATCH (a), (b) WHERE id(a) = $a AND id(b) = $b ", "(a)-[e%s]->(b)", []string{e.src, e.dst}
	}
	if e.table == nil {
		query += "CREATE " + fmt.Sprintf(pattern, labels)
	} else {
		query += "MATCH " + fmt.Sprintf(pattern, ":"+client.Name(e.table.Name)) + e.keyCondition()
		if len(e.table.Key) == 0 {
			query += fmt.Sprintf(" WITH e ORDER BY id(e) SKIP %d LIMIT 1", skip)
		}
		if len(e.labels) > 1 {
			query += " SET e" + labels
		}
	}
	for _, name := range e.extras() {
		query += fmt.Sprintf(" SET e.%s = %s", client.Name(name), exact.literal(e, name))
	}
	s.rows++
	s.cypher(e.id, query+" RETURN id(e) AS id", ids...)
}

func (e *entity) keyCondition() (condition string) {
	for _, c := range e.table.Key {
		value, ok := e.properties[c.Name]
		switch {
		case !ok: // src or dst
		case strings.Contains(c.Type, "int") || strings.Contains(c.Type, "char"):
			condition += fmt.Sprintf(" AND e.%s = %s", client.Name(c.Name), value)
		default:
			condition += fmt.Sprintf(" AND toString(e.%s) = toString(%s)", client.Name(c.Name), value)
		}
	}
	return strings.Replace(condition, " AND", " WHERE", 1)
}

func (s script) series(p temporal, edge bool, id string, series tis.Series) {
	pattern := "(e)"
	if edge {
		pattern = "()-[e]->()"
	}
	for some := range slices.Chunk(series, 1000) {
		entries := make([]string, len(some))
		for i, e := range some {
			entries[i] = fmt.Sprintf("%s~%s: %s", quote(e.From.String()), quote(e.To.String()), e.Value.AppendJSON(nil))
		}
		s.rows += int64(len(some))
		s.cypher("", fmt.Sprintf("MATCH %s WHERE id(e) = $a SET e.%s = TIS(%s)", pattern, client.Name(p.name), strings.Join(entries, ", ")), id)
	}
}

// quote returns a TCypher string. Its strings, numbers and lists are JSON's.
func quote(text string) string { return string(tis.Text(text).AppendJSON(nil)) }

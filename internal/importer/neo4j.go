package importer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/tis"
)

// A neo4jColumn is one name of a header in the form of neo4j-admin, such as
// personId:ID(Person), :LABEL or born:int.
type neo4jColumn struct {
	name  string
	role  neo4jRole
	space string // within which an ID is unique
	of    string // a key of neo4jTypes, or "" if none is given
	list  bool
	label string // that every node of the file gets
	zone  string // of times that name none
	// target reads a property's value or, for a list, each item.
	target *target
}

type neo4jRole uint8

const (
	neo4jProperty neo4jRole = iota
	neo4jID
	neo4jLabel
	neo4jStart
	neo4jEnd
	neo4jType
	neo4jIgnore
)

var (
	neo4jRoles = map[string]neo4jRole{"id": neo4jID, "label": neo4jLabel, "start_id": neo4jStart, "end_id": neo4jEnd, "type": neo4jType, "ignore": neo4jIgnore}
	// neo4jTypes gives the SQL type for each of Neo4j's. Its float has 64 bits in Cypher.
	neo4jTypes = map[string]string{
		"byte": "INT", "short": "INT", "int": "INT", "long": "BIGINT", "float": "DOUBLE", "double": "DOUBLE", "boolean": "BOOLEAN",
		"date": "DATE", "datetime": "DATETIME(6)", "localdatetime": "DATETIME(6)",
		"string": "VARCHAR", "char": "VARCHAR", "time": "VARCHAR", "localtime": "VARCHAR", "duration": "VARCHAR", "point": "VARCHAR",
	}
	neo4jName   = regexp.MustCompile(`^(.*?):(\w+)(\[\])?(?:\((.*?)\))?(?:\{(.*)\})?$`)
	neo4jOption = regexp.MustCompile(`([\w-]+)\s*:\s*['"]?([^,'"]*)`)
)

func parseNeo4jColumn(header string) neo4jColumn {
	m := neo4jName.FindStringSubmatch(header)
	if m == nil {
		return neo4jColumn{name: header}
	}
	word := strings.ToLower(m[2])
	c := neo4jColumn{name: m[1], role: neo4jRoles[word], list: m[3] != "", space: m[4]}
	if c.role == neo4jProperty {
		if c.of = word; neo4jTypes[word] == "" {
			return neo4jColumn{name: header}
		}
	}
	for _, option := range neo4jOption.FindAllStringSubmatch(m[5], -1) {
		if value := strings.ToLower(strings.TrimSpace(option[2])); option[1] == "id-type" && neo4jTypes[value] != "" {
			c.of = value
		} else if option[1] == "label" {
			c.label = strings.TrimSpace(option[2])
		} else if option[1] == "timezone" && c.of == "datetime" {
			c.zone = strings.TrimSpace(option[2])
		}
	}
	return c
}

// readNeo4jHeader describes the columns, if they are those of nodes or of relationships.
func (s *source) readNeo4jHeader() {
	columns := make([]neo4jColumn, len(s.Header))
	for i, name := range s.Header {
		columns[i] = parseNeo4jColumn(name)
	}
	telling := func(c neo4jColumn) bool { return c.role == neo4jID || c.role == neo4jLabel || c.role == neo4jStart }
	if s.labels == nil && !slices.ContainsFunc(columns, telling) {
		return
	}
	for i := range columns {
		c := &columns[i]
		c.target = newTarget(&client.Column{Type: cmp.Or(neo4jTypes[c.of], "VARCHAR")})
		c.target.identifies = c.role != neo4jProperty
		if c.role == neo4jID || c.role == neo4jStart || c.role == neo4jEnd {
			s.ids[c.role] = append(s.ids[c.role], i)
		}
	}
	s.neo4j = columns
}

// idSeparator is between the parts of an ID that has several columns, and between their names.
const idSeparator = "\x00"

// nodeName returns the node that a row's columns of one role name.
func (s *source) nodeName(row *records.Row, role neo4jRole) nodeName {
	columns := s.ids[role]
	name := nodeName{s.neo4j[columns[0]].space, row.Cells[columns[0]].Text}
	for _, i := range columns[1:] {
		name.id += idSeparator + row.Cells[i].Text
	}
	return name
}

// idNames returns the properties that hold the ID of the file's nodes.
func (s *source) idNames() (names []string) {
	for _, i := range s.ids[neo4jID] {
		names = append(names, s.names[i])
	}
	return names
}

// columnName returns the table's column for c, or "" if it has none.
func (c neo4jColumn) columnName() string {
	return [...]string{neo4jProperty: c.name, neo4jID: cmp.Or(c.name, "id"), neo4jStart: "src", neo4jEnd: "dst", neo4jIgnore: ""}[c.role]
}

// sqlType returns the type that the header declares, if it does.
func (c neo4jColumn) sqlType() string {
	if c.list {
		return "JSON"
	}
	return neo4jTypes[c.of]
}

// stored returns a value as TCypher would store it, where of all times only a
// datetime is an instant and the others keep their text.
func (c neo4jColumn) stored(v tis.Value, text string) tis.Value {
	if v.Kind() == tis.KindInstant && c.of != "datetime" {
		return tis.Text(text)
	}
	return v
}

// checkZones refuses a header whose zone is not the one that times are read in.
func (j *job) checkZones(s *source) error {
	for i, c := range s.neo4j {
		if c.zone != "" && c.zone != cmp.Or(j.Timezone, "UTC") {
			return fmt.Errorf("%s: column %s has its times in %s; pass --timezone %[3]s", s.Name, s.Header[i], c.zone)
		}
	}
	return nil
}

// withRole returns the first column that has a role, or none.
func (s *source) withRole(role neo4jRole) int {
	return slices.IndexFunc(s.neo4j, func(c neo4jColumn) bool { return c.role == role })
}

// idSpace returns the ID space of the column that becomes src or dst.
func (s *source) idSpace(end string) string {
	if i, _ := s.find(end); i != none && s.neo4j != nil {
		return s.neo4j[i].space
	}
	return ""
}

func (j *job) noteLostLabels(s *source) {
	if i := max(s.withRole(neo4jLabel), s.withRole(neo4jType)); i != none && !s.mapped[i] && s.index == 0 {
		j.note("put every row into %s whatever its %s; without --table, labels and types are kept", j.table.Name, s.Header[i])
	}
}

// listSeparator is between the items of a list, and between labels.
const listSeparator = ";"

// property reads a cell as the type that its header gives it.
func (r *reader) property(row *records.Row, column int) (tis.Value, error) {
	c, whole := r.neo4j[column], row.Cells[column]
	if !c.list || whole == (records.Cell{}) {
		return r.value(row, column, c.target)
	}
	defer func() { row.Cells[column] = whole }()
	var items []tis.Value
	for item := range strings.SplitSeq(whole.Text, listSeparator) {
		row.Cells[column] = records.Cell{Text: item, Form: records.Exact}
		v, err := r.value(row, column, c.target)
		if err != nil {
			return v, err
		}
		if whole.Text != "" {
			items = append(items, c.stored(v, item))
		}
	}
	return tis.List(items...), nil
}

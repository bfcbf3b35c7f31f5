package importer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/tis"
)

// A target is a column of the table, and the values that it takes. For a TIS
// column those are the values of its series.
type target struct {
	*client.Column
	of tis.Type
	// identifies is set for a key or an endpoint, where no word means "missing".
	identifies bool

	least, most int64    // of an integer
	digits      int      // before a decimal's point
	bytes       int      // of a text whose limit is not in characters
	members     []string // of an ENUM or a SET
	set         bool
	date        bool // with no time of day
	timestamp   bool
}

var (
	integerBits = map[string]int{"tinyint": 8, "smallint": 16, "mediumint": 24, "int": 32, "bigint": 64}
	lobBytes    = map[string]int{"tiny": 1<<8 - 1, "": 1<<16 - 1, "medium": 1<<24 - 1}
)

func newTarget(c *client.Column) *target {
	t := &target{Column: c, of: c.Series, least: math.MinInt64, most: math.MaxInt64}
	if !c.Temporal() {
		t.parseType(c.Type)
	} else if t.of == tis.TypeInt {
		t.least, t.most = math.MinInt32, math.MaxInt32
	}
	return t
}

func (t *target) parseType(sqlType string) {
	name, arguments, _ := strings.Cut(sqlType, "(")
	name, _, _ = strings.Cut(strings.ToLower(name), " ")
	arguments = arguments[:max(0, strings.LastIndexByte(arguments, ')'))]
	first, second, _ := strings.Cut(arguments, ",")
	size, _ := strconv.Atoi(first)
	unsigned := strings.HasSuffix(strings.ToLower(sqlType), "unsigned")

	switch bits := integerBits[name]; {
	case name == "boolean" || name == "tinyint" && size == 1:
		t.of = tis.TypeBoolean
	case bits > 0 && !unsigned:
		t.of, t.least, t.most = tis.TypeBigint, -1<<(bits-1), 1<<(bits-1)-1
	case bits > 0 || name == "bit":
		if t.of, t.least = tis.TypeBigint, 0; name == "bit" {
			bits = max(size, 1)
		}
		if bits < 64 {
			t.most = 1<<bits - 1
		}
	case name == "year":
		t.of, t.least, t.most = tis.TypeBigint, 0, 2155
	case name == "float":
		t.of = tis.TypeFloat
	case name == "double":
		t.of = tis.TypeDouble
	case name == "decimal":
		scale, _ := strconv.Atoi(second)
		t.of, t.digits = tis.Type{Kind: tis.KindDecimal}, size-scale
	case name == "date" || name == "datetime" || name == "timestamp":
		t.of, t.date, t.timestamp = tis.Type{Kind: tis.KindInstant}, name == "date", name == "timestamp"
	case name == "json":
		t.of = tis.Type{Kind: tis.KindJSON}
	case name == "enum" || name == "set":
		t.of, t.set = tis.Type{Kind: tis.KindText}, name == "set"
		for member := range strings.SplitSeq(strings.TrimSuffix(strings.TrimPrefix(arguments, "'"), "'"), "','") {
			t.members = append(t.members, strings.ReplaceAll(member, "''", "'"))
		}
	case name == "char" || name == "varchar":
		t.of = tis.Varchar(size)
	case name == "time":
		t.of = tis.Type{Kind: tis.KindText}
	case strings.HasSuffix(name, "text"):
		t.of, t.bytes = tis.Type{Kind: tis.KindText}, lobBytes[strings.TrimSuffix(name, "text")]
	case strings.HasSuffix(name, "blob"):
		t.of = tis.Type{Kind: tis.KindBytes, Size: lobBytes[strings.TrimSuffix(name, "blob")]}
	default: // BINARY, VARBINARY and geometries
		t.of = tis.Type{Kind: tis.KindBytes, Size: size}
	}
}

// typeName returns the type of the column's values, for a message.
func (t *target) typeName() string {
	if t.Temporal() {
		return t.Series.String()
	}
	return strings.ToUpper(t.Type)
}

// wideUnsigned reports whether the column also holds integers past int64.
func (t *target) wideUnsigned() bool { return t.least == 0 && t.most == math.MaxInt64 }

func (t *target) outOfRange() error { return fmt.Errorf("is out of range for %s", t.typeName()) }

// checkMembers refuses text that an ENUM or a SET does not list.
func (t *target) checkMembers(text string) error {
	parts := []string{text}
	if t.set {
		parts = strings.FieldsFunc(text, func(r rune) bool { return r == ',' })
	}
	for _, part := range parts {
		if !slices.ContainsFunc(t.members, func(m string) bool { return strings.EqualFold(m, part) }) {
			return fmt.Errorf("is not one of %s", client.List(t.members))
		}
	}
	return nil
}

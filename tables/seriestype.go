package tables

import (
	"context"
	"reflect"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

// SeriesType is the SQL type of a TIS column or of any other series. Its values
// are [Cell]s, and to clients it is JSON. The zero SeriesType does not know its
// values' type, and has no chronon.
type SeriesType struct {
	Of      tis.Type
	Chronon tis.Chronon
}

var _ sql.Type = SeriesType{}

// Compare implements sql.Type. It reads two series up to their first difference.
func (SeriesType) Compare(ctx context.Context, a, b any) (int, error) {
	x, err := ToCell(ctx, a)
	if err != nil {
		return 0, err
	}
	y, err := ToCell(ctx, b)
	switch {
	case err != nil || x == y:
		return 0, err
	case x == nil || y == nil:
		_, order := types.CompareNulls(a, b)
		return order, nil
	case x.assigned || y.assigned:
		return 1, nil
	}
	return compareSeries(x, y)
}

// Convert implements sql.Type.
func (SeriesType) Convert(ctx context.Context, v any) (any, sql.ConvertInRange, error) {
	cell, err := ToCell(ctx, v)
	if cell == nil {
		return nil, sql.InRange, SQLError(err)
	}
	return cell, sql.InRange, nil
}

// SQL implements sql.Type. A series past max_allowed_packet is an error.
func (SeriesType) SQL(ctx *sql.Context, _ []byte, v any) (sqltypes.Value, error) {
	cell, err := ToCell(ctx, v)
	if cell == nil {
		return sqltypes.NULL, SQLError(err)
	}
	document, err := cell.GetBytes(ctx)
	if len(document) == len("[]") {
		return sqltypes.NULL, err
	}
	return sqltypes.MakeTrusted(sqltypes.TypeJSON, document), err
}

// Equals implements sql.Type. Any two series can be compared or share a column of a result.
func (SeriesType) Equals(other sql.Type) bool {
	_, ok := other.(SeriesType)
	return ok
}

// MaxTextResponseByteLength implements sql.Type.
func (SeriesType) MaxTextResponseByteLength(ctx *sql.Context) uint32 {
	return types.JSON.MaxTextResponseByteLength(ctx)
}

// CollationCoercibility implements sql.Type.
func (SeriesType) CollationCoercibility(ctx *sql.Context) (sql.CollationID, byte) {
	return types.JSON.CollationCoercibility(ctx)
}

// Promote implements sql.Type.
func (t SeriesType) Promote() sql.Type { return t }

// Type implements sql.Type.
func (SeriesType) Type() query.Type { return sqltypes.TypeJSON }

// ValueType implements sql.Type.
func (SeriesType) ValueType() reflect.Type { return reflect.TypeFor[*Cell]() }

// Zero implements sql.Type.
func (SeriesType) Zero() any { return nil }

// String returns the name under which tools know the type.
func (SeriesType) String() string { return "json" }

// declaration returns t as it is declared, such as TIS(INT, 5 MINUTE).
func (t SeriesType) declaration() string {
	text := "TIS(" + t.Of.String() + ", " + t.Chronon.String()
	if zone := t.Chronon.Zone(); zone != "" {
		text += ", '" + zone + "'"
	}
	return text + ")"
}

// declares reports whether a column's comment starts with a series' type.
func declares(comment string) bool {
	return len(comment) >= 4 && strings.EqualFold(comment[:4], "TIS(")
}

// parseDeclaration splits a comment that [declares] a series into the type and
// the user's own comment.
func parseDeclaration(comment string) (t SeriesType, rest string, err error) {
	var arguments []string
	start, depth := len("TIS("), 1
	for i := start; i < len(comment) && depth > 0; i++ {
		switch comment[i] {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth == 0 || depth == 1 && comment[i] == ',' {
			arguments = append(arguments, strings.TrimSpace(comment[start:i]))
			start = i + 1
		}
	}
	if depth > 0 || len(arguments) > 3 {
		return t, "", fault.New(tis.ErrArgument, "%.64q is not a type; write TIS(type [, chronon [, 'zone']])", comment)
	}
	if t.Of, err = tis.ParseType(arguments[0]); err == nil && len(arguments) > 1 {
		zone := ""
		if len(arguments) > 2 {
			zone = strings.Trim(arguments[2], `'"`)
		}
		t.Chronon, err = tis.ParseChronon(arguments[1], zone)
	}
	return t, strings.TrimSpace(comment[start:]), err
}

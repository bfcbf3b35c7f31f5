// Package result sends the engine's schemas and rows over the wire.
package result

import (
	"errors"
	"io"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// anyDecimals is how the protocol says that a number's scale is not fixed.
const anyDecimals = 31

// Header describes a schema as MySQL would, or is nil if the schema has no rows.
func Header(ctx *sql.Context, schema sql.Schema) *wire.Header {
	if len(schema) == 0 || types.IsOkResultSchema(schema) {
		return nil
	}
	columns := make([]wire.Column, len(schema))
	for i, c := range schema {
		columns[i] = column(ctx, c)
	}
	return wire.NewHeader(columns)
}

func column(ctx *sql.Context, c *sql.Column) wire.Column {
	kind := c.Type.Type()
	if kind == sqltypes.Expression { // a parameter that has no value yet
		kind = sqltypes.VarChar
	}
	code, flags := sqltypes.TypeToMySQL(kind)
	out := wire.Column{
		Schema: c.DatabaseSource, Table: c.Source, Name: c.Name,
		Type: wire.Type(code), Charset: wire.CharsetBinary, Length: c.Type.MaxTextResponseByteLength(ctx), Flags: uint16(flags),
	}
	switch {
	case sqltypes.IsText(kind), kind == sqltypes.TypeJSON, kind == sqltypes.Enum, kind == sqltypes.Set:
		out.Charset = textCharset(ctx)
	case sqltypes.IsFloat(kind):
		out.Decimals = anyDecimals
	case kind == sqltypes.Time:
		out.Decimals = 6
	}
	switch t := c.Type.(type) {
	case sql.DecimalType:
		out.Decimals = t.Scale()
	case sql.DatetimeType:
		out.Decimals = uint8(t.Precision())
	}
	if !c.Nullable {
		out.Flags |= wire.FlagNotNull
	}
	if c.PrimaryKey {
		out.Flags |= wire.FlagPrimaryKey
	}
	if c.AutoIncrement {
		out.Flags |= wire.FlagAutoIncrement
	}
	return out
}

func textCharset(ctx *sql.Context) uint16 {
	switch charset := ctx.GetCharacterSetResults(); charset {
	case sql.CharacterSet_Unspecified, sql.CharacterSet_utf8mb4, sql.CharacterSet_binary:
		return wire.CharsetText
	default:
		return uint16(charset.DefaultCollation())
	}
}

// Send writes all that rows yields, and closes it.
func Send(ctx *sql.Context, schema sql.Schema, rows sql.RowIter, out *wire.Writer) error {
	var affected uint64
	err := send(ctx, schema, rows, out, &affected)
	if closeErr := rows.Close(ctx); err == nil {
		err = closeErr
	}
	if err == nil && affected > 0 { // the engine counts nothing for a DELETE with no condition
		ctx.GetLastQueryInfo().RowCount.Store(int64(affected))
	}
	return err
}

func send(ctx *sql.Context, schema sql.Schema, rows sql.RowIter, out *wire.Writer, affected *uint64) error {
	var header *wire.Header
	scratch := make([]byte, 0, 64)
	for {
		row, err := rows.Next(ctx)
		done := errors.Is(err, io.EOF)
		switch {
		case err != nil && !done:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case !done && types.IsOkResult(row):
			// A procedure's schema does not always foretell that it ends in a write.
			ok := row[0].(types.OkResult)
			*affected = ok.RowsAffected
			sendOK(ok, out)
			schema = nil
		case header == nil:
			if header = Header(ctx, schema); header != nil {
				out.Begin(header)
			}
		}
		if done {
			return nil
		}
		if header != nil {
			if err := sendRow(ctx, schema, row, scratch, out); err != nil {
				return err
			}
		}
	}
}

func sendOK(ok types.OkResult, out *wire.Writer) {
	info := ""
	if ok.Info != nil {
		info = ok.Info.String()
	}
	out.OK(ok.RowsAffected, ok.InsertID, info)
}

func sendRow(ctx *sql.Context, schema sql.Schema, row sql.Row, scratch []byte, out *wire.Writer) error {
	for i, c := range schema {
		if f, ok := row[i].(float64); ok && c.Type.Type() == sqltypes.Float64 {
			out.Float(f) // the engine would print a million as 1e+06
			continue
		}
		if f, ok := row[i].(float32); ok && c.Type.Type() == sqltypes.Float32 {
			out.Float(float64(f))
			continue
		}
		if span, ok := row[i].(types.Timespan); ok {
			out.Bytes(span.Bytes()) // with a fraction only if it has one
			continue
		}
		value, err := sqltypes.NULL, error(nil)
		if row[i] != nil {
			value, err = c.Type.SQL(ctx, scratch, row[i])
		}
		switch {
		case err != nil:
			return err
		case value.IsNull():
			out.Null()
		default:
			out.Bytes(value.Raw())
		}
	}
	return out.EndRow()
}

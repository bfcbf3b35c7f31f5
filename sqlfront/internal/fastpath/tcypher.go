package fastpath

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/graphfuncs"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront/internal/result"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tcypher"
	"github.com/petg-sql/petg-sql/tis"
)

// A statement that is only a call of TCYPHER needs no plan here: package tcypher has its own. All
// that is left is to send the rows, which this file does for a query that only reads.

// A cypherCall is the shape of such a statement. Its arguments are the query, and then either the
// parameters or the arguments of a JSON_OBJECT that makes them.
type cypherCall struct{ object bool }

// cypherCall returns the call, if that is all that the statement is.
func (p *parser) cypherCall() *cypherCall {
	if !p.accept("SELECT", "*", "FROM", "TCYPHER", "(") && !p.accept("CALL", "TCYPHER", "(") {
		return nil
	}
	argument := func() bool {
		p.require(p.peek(0).Kind == syntax.Param)
		p.at++
		return true
	}
	call := &cypherCall{}
	if argument(); p.accept(",") {
		if call.object = p.accept("JSON_OBJECT", "("); call.object {
			p.require(len(commaList(p, argument))%2 == 0)
			p.expect(")")
		} else {
			argument()
		}
	}
	if p.expect(")"); !p.done() {
		return nil
	}
	return call
}

// parameters returns the call's parameters as JSON, unless some argument is of an unusual kind.
func (call *cypherCall) parameters(s *scanned) (string, bool) {
	args := s.args[1:]
	if len(args) == 0 {
		return "", true
	} else if !call.object {
		return args[0].Text(), args[0].Kind() == tis.KindText
	}
	for _, t := range s.tokens {
		if t.Kind == syntax.Param && (strings.EqualFold(t.Text, "TRUE") || strings.EqualFold(t.Text, "FALSE")) { // scanned as integers
			return "", false
		}
	}
	object, separator := make([]byte, 0, 128), "{"
	for ; len(args) > 0; args, separator = args[2:], ", " {
		if kind := args[1].Kind(); args[0].Kind() != tis.KindText || kind != tis.KindText && kind != tis.KindInt && kind != tis.KindNull {
			return "", false
		}
		object = args[1].AppendJSON(append(args[0].AppendJSON(append(object, separator...)), ": "...))
	}
	return string(append(object, '}')), true
}

// A cypherResult is how one query's rows are sent, for as long as its key holds.
type cypherResult struct {
	columns []tcypher.Column
	header  *wire.Header
}

type cypherKey struct {
	query    *tcypher.Query
	schema   kernel.SchemaVersion
	settings settings
	fine     bool
}

func (c *Cache) cypherResult(ctx *sql.Context, text string, key cypherKey) (cypherResult, error) {
	if known, ok := c.cyphers[key]; ok {
		return known, nil
	}
	layout, err := graphfuncs.NewLayout(ctx, "", text, key.query)
	if err != nil {
		return cypherResult{}, err
	}
	if len(c.cyphers) == maxPlans*2 || c.cyphers == nil {
		c.cyphers = map[cypherKey]cypherResult{}
	}
	c.cyphers[key] = cypherResult{layout.Columns, result.Header(ctx, layout.Schema(key.fine))}
	return c.cyphers[key], nil
}

func (call *cypherCall) run(ctx *sql.Context, s *Statement, out *wire.Writer) error {
	parameters, ok := call.parameters(&s.scanned)
	if !ok || s.args[0].Kind() != tis.KindText {
		return ErrDeclined
	}
	cypher, text := s.cache.Cypher, s.args[0].Text()
	query, err := cypher.Prepare(text)
	if err != nil || query.Writes() {
		return ErrDeclined
	}
	view, err := tables.Read(ctx, "")
	if err != nil {
		return ErrDeclined
	}
	r, err := s.cache.cypherResult(ctx, text, cypherKey{query, view.SchemaVersion(), s.cache.settings, graphfuncs.HasFraction(parameters)})
	if err != nil || r.header == nil {
		return ErrDeclined
	}
	ctx.ClearWarnings()
	out.Begin(r.header)
	described := r.header.Columns()
	err = cypher.Stream(ctx, "", query, parameters, func(row []tis.Value) (err error) {
		for i := range row { // all are fitted first, so that no row is left half written
			if kind := r.columns[i].Type.Kind; kind != tis.KindInt || row[i].Kind() != kind {
				if row[i], err = graphfuncs.Fit(row[i], kind, int(described[i].Decimals)); err != nil {
					return err
				}
			}
		}
		for i := range row {
			writeCell(out, &row[i])
		}
		return out.EndRow()
	})
	ctx.GetLastQueryInfo().RowCount.Store(-1)
	ctx.GetLastQueryInfo().FoundRows.Store(int64(out.Rows()))
	return err
}

func writeCell(out *wire.Writer, v *tis.Value) {
	switch v.Kind() {
	case tis.KindNull:
		out.Null()
	case tis.KindInt, tis.KindBool:
		out.Int(v.Int())
	case tis.KindFloat:
		out.Float(v.Float())
	case tis.KindInstant:
		out.Time(int64(v.Time()))
	default:
		out.Text(v.Text())
	}
}

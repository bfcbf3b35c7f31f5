package tables

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables/internal/procedure"
)

// call runs a stored procedure.
func (b *builder) call(ctx *sql.Context, n *plan.Call, row sql.Row) (sql.RowIter, error) {
	s := SessionOf(ctx)
	s.calls = true
	schema, rows, err := procedure.Call(ctx, n, row, b.parser, func(ctx *sql.Context, statement sqlparser.Statement) (sql.Schema, []sql.Row, error) {
		schema, iter, _, err := n.GetRunner().QueryWithBindings(ctx, "", statement, nil, nil)
		if err != nil {
			return nil, nil, SQLError(err)
		}
		rows, err := sql.RowIterToRows(ctx, iter)
		return schema, rows, err
	}, func(schema sql.Schema, rows []sql.Row) { s.results = append(s.results, ResultSet{schema, rows}) })
	n.SetSchema(schema)
	return asIter(sql.RowsToRowIter(rows...), err)
}

// ResultSet is the answer to one query of a stored procedure.
type ResultSet struct {
	Schema sql.Schema
	Rows   []sql.Row
}

// TakeResults returns, and forgets, the result sets of the procedures that the
// session has called. The engine passes on only the last of a CALL.
func (s *Session) TakeResults() []ResultSet {
	results := s.results
	s.results = nil
	return results
}

// procedureRunner makes each statement of a stored procedure a statement of the
// session, so that it commits, fails and sees others' writes as it would alone.
type procedureRunner struct{ engine sql.StatementRunner }

func (r procedureRunner) QueryWithBindings(ctx *sql.Context, query string, parsed sqlparser.Statement,
	bindings map[string]sqlparser.Expr, flags *sql.QueryFlags,
) (schema sql.Schema, _ sql.RowIter, planned *sql.QueryFlags, err error) {
	var rows []sql.Row
	err = SessionOf(ctx).execute(ctx, kernel.StatementOptions{Lock: readLock(parsed)}, func() (err error) {
		if err := Amend(ctx, parsed); err != nil {
			return err
		}
		var iter sql.RowIter
		if schema, iter, planned, err = r.engine.QueryWithBindings(ctx, query, parsed, bindings, flags); err == nil {
			rows, err = drain(ctx, iter)
		}
		return err
	})
	return schema, sql.RowsToRowIter(rows...), planned, err
}

func readLock(statement sqlparser.Statement) kernel.ReadLock {
	query, ok := statement.(*sqlparser.Select)
	switch {
	case !ok || query.Lock == nil || query.Lock.Type == "":
		return kernel.NoLock
	case query.Lock.Type == sqlparser.ShareModeStr:
		return kernel.ForShare
	}
	return kernel.ForUpdate
}

// drain returns rows that outlive their statement.
func drain(ctx *sql.Context, iter sql.RowIter) ([]sql.Row, error) {
	rows, err := sql.RowIterToRows(ctx, iter)
	for _, row := range rows {
		for i := 0; i < len(row) && err == nil; i++ {
			row[i], err = detach(row[i])
		}
	}
	return rows, err
}

package syntax

import "github.com/dolthub/vitess/go/vt/sqlparser"

// SplitAssignments makes each SET in a procedure's definition assign one variable,
// for the engine cannot plan the CALL of a procedure in which one assigns more.
func SplitAssignments(statement sqlparser.Statement) {
	if ddl, ok := statement.(*sqlparser.DDL); ok && ddl.ProcedureSpec != nil {
		ddl.ProcedureSpec.Body = splitSet(ddl.ProcedureSpec.Body)
	}
}

func splitSet(statement sqlparser.Statement) sqlparser.Statement {
	var bodies []sqlparser.Statements
	switch n := statement.(type) {
	case *sqlparser.Set:
		if len(n.Exprs) > 1 {
			block := &sqlparser.BeginEndBlock{}
			for _, assignment := range n.Exprs {
				block.Statements = append(block.Statements, &sqlparser.Set{Exprs: sqlparser.SetVarExprs{assignment}})
			}
			return block
		}
	case *sqlparser.BeginEndBlock:
		bodies = append(bodies, n.Statements)
	case *sqlparser.While:
		bodies = append(bodies, n.Statements)
	case *sqlparser.Repeat:
		bodies = append(bodies, n.Statements)
	case *sqlparser.Loop:
		bodies = append(bodies, n.Statements)
	case *sqlparser.IfStatement:
		bodies = append(bodies, n.Else)
		for _, branch := range n.Conditions {
			bodies = append(bodies, branch.Statements)
		}
	case *sqlparser.CaseStatement:
		bodies = append(bodies, n.Else)
		for _, branch := range n.Cases {
			bodies = append(bodies, branch.Statements)
		}
	}
	for _, body := range bodies {
		for i := range body {
			body[i] = splitSet(body[i])
		}
	}
	return statement
}

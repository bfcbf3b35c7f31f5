package sqlfront

import (
	"context"
	"runtime"
	"strings"

	sqle "github.com/dolthub/go-mysql-server"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/functions"
	"github.com/petg-sql/petg-sql/graphfuncs"
	"github.com/petg-sql/petg-sql/sqlfront/internal/blocking"
	"github.com/petg-sql/petg-sql/sqlfront/internal/compat"
	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tcypher"
)

func (s *Server) buildEngine() error {
	scalars, err := functions.Scalars(s.config.Aggregates, s.config.Functions)
	if err != nil {
		return err
	}
	s.cypher, err = graphfuncs.NewCypher(tcypher.Config{Aggregates: s.config.Aggregates, Functions: s.config.Functions, Procedures: s.config.Procedures})
	if err != nil {
		return err
	}
	c := newCatalog(s.provider)
	c.addScalars(scalars...)
	c.addScalars(s.builtins()...)
	c.addScalars(compat.Functions()...)
	c.addScalars(blocking.Functions()...)
	c.addScalars(asOfFunction)
	c.boundLengths()
	c.addTableFunctions(functions.Tables()...)
	c.addTableFunctions(graphfuncs.Tables()...)
	c.cypher = s.cypher
	c.addTableFunctions(s.cypher.Table())

	overrides := sql.EngineOverrides{Builder: sql.BuilderOverrides{Parser: parser{}}}
	s.engine = sqle.New(analyzer.NewBuilder(c).AddOverrides(overrides).AddPreAnalyzeRule(checkTimesID, checkTimes).Build(), nil)
	s.provider.Install(s.engine)
	s.engine.Analyzer.Catalog.InfoSchema = withLocks{s.engine.Analyzer.Catalog.InfoSchema, s}
	functions.Install(s.engine.Analyzer)
	s.cypher.Install(s.engine.Analyzer)
	a := s.engine.Analyzer
	blocking.Install(a.ExecBuilder)
	a.ExecBuilder.PriorityBuilder = guard{server: s, next: a.ExecBuilder.PriorityBuilder}
	a.Catalog.AuthHandler, a.Runner = authorizer{a.Catalog.AuthHandler, s}, restatingRunner{a.Runner}
	a.Catalog.StatsProvider = liveStatistics{a.Catalog.StatsProvider}
	letPlanningStop(a)
	return nil
}

// catalog is the databases, and the routines that all of them have.
type catalog struct {
	*tables.Provider
	cypher         *graphfuncs.Cypher
	scalars        map[string]sql.Function
	tableFunctions map[string]sql.TableFunction
	procedures     sql.ExternalStoredProcedureRegistry
}

var (
	_ sql.FunctionProvider                = (*catalog)(nil)
	_ sql.TableFunctionProvider           = (*catalog)(nil)
	_ sql.ExternalStoredProcedureProvider = (*catalog)(nil)
)

func newCatalog(p *tables.Provider) *catalog {
	return &catalog{p, nil, map[string]sql.Function{}, map[string]sql.TableFunction{}, sql.NewExternalStoredProcedureRegistry()}
}

func (c *catalog) addScalars(fns ...sql.Function) {
	for _, fn := range fns {
		c.scalars[strings.ToLower(fn.FunctionName())] = fn
	}
}

func (c *catalog) addTableFunctions(fns ...sql.TableFunction) {
	for _, fn := range fns {
		c.tableFunctions[strings.ToLower(fn.Name())] = fn
	}
}

func (c *catalog) Function(_ *sql.Context, db, name string) (sql.Function, bool) {
	if strings.EqualFold(name, "TCYPHER") {
		return c.cypher.Scalar(db), true
	}
	fn, ok := c.scalars[strings.ToLower(name)]
	return fn, ok
}

func (c *catalog) TableFunction(_ *sql.Context, name string) (sql.TableFunction, bool) {
	fn, ok := c.tableFunctions[strings.ToLower(name)]
	return fn, ok
}

func (c *catalog) WithTableFunctions(fns ...sql.TableFunction) (sql.TableFunctionProvider, error) {
	c.addTableFunctions(fns...)
	return c, nil
}

func (c *catalog) ExternalStoredProcedure(_ *sql.Context, name string, params int) (*sql.ExternalStoredProcedureDetails, error) {
	return c.procedures.LookupByNameAndParamCount(name, params)
}

func (c *catalog) ExternalStoredProcedures(_ *sql.Context, name string) ([]sql.ExternalStoredProcedureDetails, error) {
	return c.procedures.LookupByName(name)
}

// parser reads our syntax wherever the engine parses by itself: in views,
// procedures and triggers.
type parser struct{}

// maxFrames is the depth of Go's stack past which the engine is taken to be
// chasing definitions that refer to each other. Left alone it would overflow
// the stack, which ends the process.
const maxFrames = 2000

func (parser) parse(query string, options sqlparser.ParserOptions) (sqlparser.Statement, error) {
	var frame [1]uintptr
	if runtime.Callers(maxFrames, frame[:]) > 0 {
		panic(errTooDeep) // the engine ignores some errors of its parser
	}
	tree, err := syntax.ParseInPlace(query, options)
	if tree == nil && err == nil {
		err = sqlparser.ErrEmpty
	}
	syntax.SplitAssignments(tree)
	return tree, err
}

func (p parser) ParseSimple(query string) (sqlparser.Statement, error) {
	return p.parse(query, sqlparser.ParserOptions{})
}

func (p parser) Parse(ctx *sql.Context, query string, multi bool) (sqlparser.Statement, string, string, error) {
	return p.ParseWithOptions(ctx, query, ';', multi, sql.LoadSqlMode(ctx).ParserOptions())
}

func (p parser) ParseWithOptions(_ context.Context, query string, delimiter rune, multi bool, options sqlparser.ParserOptions) (tree sqlparser.Statement, first, rest string, err error) {
	if first = sql.RemoveSpaceAndDelimiter(query, delimiter); multi {
		first, rest = syntax.Split(first, options)
	}
	tree, err = p.parse(first, options)
	return tree, first, rest, err
}

func (p parser) ParseOneWithOptions(_ context.Context, query string, options sqlparser.ParserOptions) (sqlparser.Statement, int, error) {
	first, rest := syntax.Split(query, options)
	tree, err := p.parse(first, options)
	return tree, len(query) - len(rest), err
}

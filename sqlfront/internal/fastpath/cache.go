package fastpath

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/graphfuncs"
	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// ErrDeclined says that a statement has had no effect, and is left to the general path.
var ErrDeclined = errors.New("no fast path")

const (
	maxShapes     = 128     // of one connection
	maxPlans      = 8       // of one shape
	maxShapeBytes = 1 << 15 // of a key
	keptArguments = 1 << 14 // between statements
)

// Cache holds the plans of one session.
type Cache struct {
	Cypher *graphfuncs.Cypher // set before the first statement

	cyphers  map[cypherKey]cypherResult
	shapes   map[string]*shape
	text     Statement  // reused for each statement that is sent as text
	batch    tis.Series // reused for the entries that a query reads
	settings settings
}

// settings are the session variables on which a plan depends.
type settings struct {
	usable bool // text is UTF-8, and no row limit applies
	utc    bool
	others string // those that only the columns or the errors depend on
}

// A shape is a parsed statement and the plans that its arguments have called for.
type shape struct {
	compile func(*compiler) executor // nil if there is no fast path
	cypher  *cypherCall              // or this is set
	writes  bool
	plans   []*plan
}

// Configure reads the session's variables. It must follow whatever may have changed them.
func (c *Cache) Configure(ctx *sql.Context) {
	variable := func(name string) string {
		value, _ := ctx.GetSessionVariable(ctx, name)
		return fmt.Sprint(value)
	}
	isUTF8 := func(name string) bool { return strings.HasPrefix(variable(name), "utf8mb4") }
	results, zone := variable("character_set_results"), variable("time_zone")
	c.settings = settings{
		usable: isUTF8("character_set_client") && (strings.HasPrefix(results, "utf8") || results == "" || results == "<nil>") &&
			variable("sql_select_limit") == fmt.Sprint(math.MaxInt32),
		utc:    zone == "SYSTEM" || zone == "UTC" || zone == "+00:00",
		others: results + " " + variable("sql_mode") + " " + variable("collation_connection") + " " + variable("max_allowed_packet"),
	}
}

// Statement is a statement that may have a fast path.
type Statement struct {
	scanned
	cache *Cache
	shape *shape

	// header is that of plan headed, with the names that this text gives the columns.
	header *wire.Header
	headed *plan
}

// Text returns a statement that is valid until the next call, or nil if the text has no fast path.
func (c *Cache) Text(text string) *Statement {
	if cap(c.text.args) > keptArguments || cap(c.text.tokens) > keptArguments {
		c.text = Statement{}
	}
	if !c.find(&c.text, text) || len(c.text.marks) > 0 {
		return nil
	}
	return &c.text
}

// Prepare returns a statement to keep, or nil if the text has no fast path.
func (c *Cache) Prepare(text string) *Statement {
	if s := new(Statement); c.find(s, text) {
		return s
	}
	return nil
}

func (c *Cache) find(s *Statement, text string) bool {
	if !s.scan(text) || len(s.key) > maxShapeBytes {
		return false
	}
	if s.cache, s.shape = c, c.shapes[string(s.key)]; s.shape == nil {
		if len(c.shapes) == maxShapes || c.shapes == nil {
			c.shapes = map[string]*shape{}
		}
		s.shape = parseShape(&s.scanned)
		c.shapes[string(s.key)] = s.shape
	}
	return s.shape.compile != nil || s.shape.cypher != nil
}

func parseShape(s *scanned) *shape {
	p := parser{tokens: slices.Clone(s.tokens)}
	for i := range p.tokens { // or the shape would keep the whole text alive
		p.tokens[i].Text = strings.Clone(p.tokens[i].Text)
	}
	if call := (&parser{tokens: p.tokens}).cypherCall(); call != nil {
		return &shape{cypher: call}
	}
	var parsed shape
	switch {
	case p.accept("SELECT"):
		parsed.compile = p.selection().compile
	case p.accept("INSERT"):
		parsed.compile, parsed.writes = p.insertion(sql.PrivilegeType_Insert).compile, true
	case p.accept("REPLACE"):
		parsed.compile, parsed.writes = p.insertion(sql.PrivilegeType_Insert, sql.PrivilegeType_Delete).compile, true
	case p.accept("UPDATE"):
		parsed.compile, parsed.writes = p.update().compile, true
	}
	if !p.done() {
		return &shape{}
	}
	return &parsed
}

// Writes reports whether the statement changes data.
func (s *Statement) Writes() bool { return s.shape.writes }

// Analyzer returns the general path's columns for the statement being run, or its error.
type Analyzer func(*sql.Context) (*wire.Header, error)

// Run answers the statement. It belongs inside [tables.Session.Statement].
func (s *Statement) Run(ctx *sql.Context, params []wire.Param, analyze Analyzer, out *wire.Writer) error {
	if !s.cache.settings.usable || tables.SessionOf(ctx).LocksReads() && !s.Writes() || !s.bind(params) {
		return ErrDeclined
	}
	if s.shape.cypher != nil {
		return s.shape.cypher.run(ctx, s, out)
	}
	r := &run{ctx: ctx, statement: s, out: out}
	if r.plan = s.findPlan(r); r.plan == nil {
		r.plan = compile(ctx, s, analyze)
		if !r.open(r.plan) {
			return ErrDeclined
		}
		s.shape.plans = slices.Insert(s.shape.plans[:min(len(s.shape.plans), maxPlans-1)], 0, r.plan)
	}
	if r.plan.execute == nil || r.setUp() != nil {
		return ErrDeclined
	}
	ctx.ClearWarnings()
	err := r.plan.execute(r)
	if err != nil && !r.wrote && ctx.Err() == nil && out.Rewind() {
		return ErrDeclined
	}
	return err
}

// findPlan returns a plan that suits the arguments, with its tables open in r.
func (s *Statement) findPlan(r *run) *plan {
	for _, p := range s.shape.plans {
		if p.settings == s.cache.settings && p.suits(s.args) && r.open(p) {
			return p
		}
	}
	return nil
}

// A plan runs the statements of one shape whose arguments it suits.
type plan struct {
	settings settings
	kinds    []tis.Kind // of the first arguments
	guards   []func(args []tis.Value) bool
	uses     []use
	extra    int                // constants after the arguments, which the steps compute
	steps    []func(*run) error // that check and convert the constants
	execute  executor           // nil: these statements are declined
}

type executor func(*run) error

func (p *plan) suits(args []tis.Value) bool {
	for i, kind := range p.kinds {
		if args[i].Kind() != kind {
			return false
		}
	}
	for _, holds := range p.guards {
		if !holds(args) {
			return false
		}
	}
	return true
}

// A run is one execution of a plan.
type run struct {
	ctx       *sql.Context
	statement *Statement
	plan      *plan
	out       *wire.Writer
	table     tables.Table // the first that the plan uses
	constants []tis.Value
	wrote     bool // it is too late to decline
}

// open reports whether the plan's tables are as it knew them, and the account may use them.
func (r *run) open(p *plan) bool {
	for i, u := range p.uses {
		table, _ := u.resolve(r.ctx)
		if table == nil || table.Def() != u.def || tables.Authorize(r.ctx, u.name.qualifier, u.def.Name, u.privileges...) != nil {
			return false
		}
		if i == 0 {
			r.table = table
		}
	}
	return len(p.uses) > 0
}

func (r *run) setUp() error {
	if r.constants = r.statement.args; len(r.plan.steps) > 0 {
		r.constants = make([]tis.Value, len(r.constants)+r.plan.extra)
		copy(r.constants, r.statement.args)
	}
	for _, step := range r.plan.steps {
		if err := step(r); err != nil {
			return err
		}
	}
	return nil
}

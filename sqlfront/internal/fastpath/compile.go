package fastpath

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// A compiler makes a plan from a tree, for arguments like those at hand.
// Its methods call require, which abandons the work, on whatever they do not know.
type compiler struct {
	*plan
	ctx     *sql.Context
	scanned *scanned
	analyze Analyzer

	table     tables.Table // whose entities the statement is about
	scope     []column
	temporals []*kernel.Temporal // one for each of a frame's cursors
	grouping  *grouping          // set while compiling what is computed per group
	aliases   []item             // set where a name may mean a result column
}

type abandon struct{}

func require(ok bool) {
	if !ok {
		panic(abandon{})
	}
}

// compile always returns a plan, so that a refusal is cached too.
func compile(ctx *sql.Context, s *Statement, analyze Analyzer) (p *plan) {
	p = &plan{settings: s.cache.settings}
	if s.width == 0 { // an INSERT converts each value as it comes
		for _, arg := range s.args {
			p.kinds = append(p.kinds, arg.Kind())
		}
	}
	defer func() {
		if cause := recover(); cause != nil && cause != (abandon{}) {
			panic(cause)
		}
	}()
	p.execute = s.shape.compile(&compiler{plan: p, ctx: ctx, scanned: &s.scanned, analyze: analyze})
	return p
}

// A use is a table on which a plan depends.
type use struct {
	name       name // perhaps of one of its history tables
	def        *kernel.Table
	history    bool
	privileges []sql.PrivilegeType
}

func (u use) resolve(ctx *sql.Context) (tables.Table, *kernel.Temporal) {
	if u.history {
		table, temporal, _ := tables.ResolveHistory(ctx, u.name.qualifier, u.name.name)
		return table, temporal
	}
	table, _ := tables.Resolve(ctx, u.name.qualifier, u.name.name)
	return table, nil
}

// use looks a table up. For a history table it returns the owner and the property.
func (c *compiler) use(n name, privileges ...sql.PrivilegeType) (tables.Table, *kernel.Temporal) {
	u := use{name: n, privileges: privileges}
	table, temporal := u.resolve(c.ctx)
	if table == nil {
		u.history = true
		table, temporal = u.resolve(c.ctx)
	}
	require(table != nil)
	u.def = table.Def()
	c.uses = append(c.uses, u)
	return table, temporal
}

// pin returns an argument's value, and keeps the plan for that value alone.
func (c *compiler) pin(n *node) tis.Value {
	require(n.op == opArgument)
	value := c.scanned.args[n.index]
	if value.Kind() == tis.KindText {
		value = tis.Text(strings.Clone(value.Text()))
	}
	c.guards = append(c.guards, func(args []tis.Value) bool { return args[n.index] == value })
	return value
}

func (c *compiler) pinInt(n *node, least, most int64) int64 {
	value := c.pin(n)
	require(value.Kind() == tis.KindInt && least <= value.Int() && value.Int() <= most)
	return value.Int()
}

// A slot is the position of a constant: a value that is the same for a whole run.
type slot int

// constant adds a step that computes a constant.
func (c *compiler) constant(compute func(*run) (tis.Value, error)) slot {
	s := slot(len(c.scanned.args) + c.extra)
	c.extra++
	c.steps = append(c.steps, func(r *run) (err error) {
		r.constants[s], err = compute(r)
		return err
	})
	return s
}

// converted returns the constant that convert makes of an argument.
func (c *compiler) converted(n *node, convert func(tis.Value) (tis.Value, error)) slot {
	require(n.op == opArgument)
	return c.constant(func(r *run) (tis.Value, error) { return convert(r.constants[n.index]) })
}

// cursor returns the position, in every frame, of a cursor on a property.
func (c *compiler) cursor(p *kernel.Temporal) int {
	for i, known := range c.temporals {
		if known == p {
			return i
		}
	}
	c.temporals = append(c.temporals, p)
	return len(c.temporals) - 1
}

// A column is a name that an expression may use.
type column struct {
	name
	expr
	series  *kernel.Temporal // of a TIS column
	indexed bool             // the general path can look its values up
	used    *int             // counts references, where the source wants to know
}

// find returns the columns that a name may mean.
func (c *compiler) find(n name) (found []*column) {
	for i := range c.scope {
		if col := &c.scope[i]; strings.EqualFold(col.name.name, n.name) && (n.qualifier == "" || strings.EqualFold(col.qualifier, n.qualifier)) {
			found = append(found, col)
		}
	}
	return found
}

// column returns the column that n is, or nil if it is anything else.
func (c *compiler) column(n *node) *column {
	if n.op != opColumn {
		return nil
	}
	if found := c.find(n.name); len(found) == 1 {
		return found[0]
	}
	return nil
}

// same reports whether two expressions are written alike, and keeps the plan to arguments for which they are.
func (c *compiler) same(a, b *node) bool {
	switch {
	case a == b:
		return true
	case a.op != b.op || len(a.args) != len(b.args):
		return false
	case a.op == opColumn:
		return c.column(a) != nil && c.column(a) == c.column(b)
	case a.op == opArgument:
		equal := c.scanned.args[a.index] == c.scanned.args[b.index]
		c.guards = append(c.guards, func(args []tis.Value) bool { return args[a.index] == args[b.index] == equal })
		return equal
	}
	for i := range a.args {
		if !c.same(a.args[i], b.args[i]) {
			return false
		}
	}
	return a.name == b.name
}

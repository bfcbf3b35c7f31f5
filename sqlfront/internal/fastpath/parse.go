package fastpath

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/sqlfront/internal/syntax"
)

// A node is an expression as it was written.
type node struct {
	op    string // one of the constants below, an operator, or a function's name in upper case
	args  []*node
	name  name // of opColumn; its qualifier alone for opStar
	index int  // of opArgument
}

const (
	opArgument = "?"
	opColumn   = "column"
	opInterval = "interval" // its unit is the name
	opStar     = "star"
	opBetween  = "between"
	opIn       = "in"
	opIsNull   = "is null"
	opAnd      = "and"
	opOr       = "or"
	opNot      = "not"
	opDiv      = "div"
	opCase     = "case" // conditions and results in turn, then any ELSE
)

// A name is a column with its table, or a table with its database.
type name struct{ qualifier, name string }

type selectTree struct {
	distinct      bool
	items         []item
	from          []relation
	on            *node // of a join
	where, having *node
	groupBy       []*node
	orderBy       []ordering
	limit, offset *node
}

type item struct {
	*node
	alias       string
	first, last int // tokens
}

// A relation is a table, or a call of a table function.
type relation struct {
	table name
	asOf  *node
	call  *node
	alias string
}

type ordering struct {
	*node
	descending bool
}

type insertTree struct {
	table   name
	columns []string // nil: all
	needs   []sql.PrivilegeType
}

type updateTree struct {
	table relation
	set   []assignment
	where *node
}

type assignment struct {
	column name
	value  *node
}

// A parser reads the part of SQL that has fast paths. Whatever else it meets
// sets failed, after which it sees only the end of the text.
type parser struct {
	tokens    []syntax.Token
	at        int
	arguments int
	depth     int
	failed    bool
}

// maxDepth bounds the nesting of expressions, and with it the stack.
const maxDepth = 100

// reserved are the words that end an expression or a relation, or that are not what they seem.
var reserved = strings.Fields(`ALL AND AS ASC BETWEEN BINARY BY CASE COLLATE CROSS DEFAULT DESC DISTINCT DIV EXCEPT EXISTS FALSE FOR
	FORCE FROM FULL GROUP HAVING IGNORE IN INNER INTERSECT INTERVAL INTO IS JOIN LATERAL LEFT LIKE LIMIT LOCK MOD NATURAL NOT NULL OFFSET
	ON OR ORDER OVER PARTITION REGEXP RIGHT RLIKE SELECT SET STRAIGHT_JOIN TRUE UNION USE USING VALUES WHERE WINDOW WITH XOR`)

func (p *parser) peek(ahead int) syntax.Token {
	if p.failed {
		return syntax.Token{}
	}
	return p.tokens[min(p.at+ahead, len(p.tokens)-1)]
}

// accept passes the given words or symbols if they all come next.
func (p *parser) accept(texts ...string) bool {
	for i, text := range texts {
		if !p.peek(i).Is(text) {
			return false
		}
	}
	p.at += len(texts)
	return true
}

func (p *parser) expect(texts ...string) { p.require(p.accept(texts...)) }
func (p *parser) require(ok bool)        { p.failed = p.failed || !ok }
func (p *parser) done() bool             { return !p.failed && p.peek(0).Kind == syntax.End }

func (p *parser) atIdentifier() bool {
	t := p.peek(0)
	return t.Kind == syntax.Name || t.Kind == syntax.Word && !slices.ContainsFunc(reserved, t.Is)
}

func (p *parser) identifier() string {
	t := p.peek(0)
	p.require(p.atIdentifier())
	p.at++
	if t.Kind == syntax.Name {
		t.Text = t.Text[1 : len(t.Text)-1]
		p.require(t.Text != "" && !strings.Contains(t.Text, "`"))
	}
	return t.Text
}

func (p *parser) name() name {
	first := p.identifier()
	if p.accept(".") {
		return name{first, p.identifier()}
	}
	return name{name: first}
}

func (p *parser) alias() string {
	explicit := p.accept("AS")
	if t := p.peek(0); explicit && t.Kind == syntax.String { // in double quotes, or it would be an argument
		p.at++
		return t.Text[1 : len(t.Text)-1]
	}
	if explicit || p.atIdentifier() {
		return p.identifier()
	}
	return ""
}

func commaList[T any](p *parser, one func() T) []T {
	list := []T{one()}
	for p.accept(",") {
		list = append(list, one())
	}
	return list
}

// clause reads an expression if the given words come next.
func (p *parser) clause(words ...string) *node {
	if p.accept(words...) {
		return p.expression()
	}
	return nil
}

func (p *parser) selection() *selectTree {
	s := &selectTree{distinct: p.accept("DISTINCT"), items: commaList(p, p.item)}
	p.expect("FROM")
	s.from = []relation{p.relation()}
	if p.accept(",") || p.accept("CROSS", "JOIN") || p.accept("JOIN") || p.accept("INNER", "JOIN") {
		s.from = append(s.from, p.relation())
		s.on = p.clause("ON")
	}
	s.where = p.clause("WHERE")
	if p.accept("GROUP", "BY") {
		s.groupBy = commaList(p, p.expression)
	}
	s.having = p.clause("HAVING")
	if p.accept("ORDER", "BY") {
		s.orderBy = commaList(p, func() ordering {
			return ordering{p.expression(), !p.accept("ASC") && p.accept("DESC")}
		})
	}
	if s.limit = p.clause("LIMIT"); s.limit != nil {
		if count := p.clause(","); count != nil {
			s.offset, s.limit = s.limit, count
		} else {
			s.offset = p.clause("OFFSET")
		}
	}
	return s
}

func (p *parser) item() item {
	if p.accept("*") {
		return item{node: &node{op: opStar}}
	}
	if p.peek(1).Is(".") && p.peek(2).Is("*") {
		star := &node{op: opStar, name: name{qualifier: p.identifier()}}
		p.at += 2
		return item{node: star}
	}
	it := item{first: p.at}
	it.node = p.expression()
	it.last = p.at - 1
	it.alias = p.alias()
	return it
}

func (p *parser) relation() (r relation) {
	if p.peek(1).Is("(") {
		r.call = p.call()
	} else if r.table = p.name(); p.accept("AS", "OF") {
		r.asOf = p.operand()
	}
	r.alias = p.alias()
	return r
}

func (p *parser) insertion(needs ...sql.PrivilegeType) *insertTree {
	p.accept("INTO")
	s := &insertTree{table: p.name(), needs: needs}
	if p.accept("(") {
		s.columns = commaList(p, p.identifier)
		p.expect(")")
	}
	p.require(p.accept("VALUES") || p.accept("VALUE"))
	return s
}

func (p *parser) update() *updateTree {
	s := &updateTree{table: p.relation()}
	p.expect("SET")
	s.set = commaList(p, func() assignment {
		column := p.name()
		p.expect("=")
		return assignment{column, p.expression()}
	})
	s.where = p.clause("WHERE")
	return s
}

func operation(op string, args ...*node) *node { return &node{op: op, args: args} }

// chain reads operands joined by left-associative operators, given as pairs of spelling and op.
func (p *parser) chain(operand func() *node, operators ...string) *node {
	defer func(depth int) { p.depth = depth }(p.depth)
	left := operand()
	for i := 0; i < len(operators); i += 2 {
		if p.accept(operators[i]) {
			p.deepen()
			left, i = operation(operators[i+1], left, operand()), -2
		}
	}
	return left
}

func (p *parser) deepen() {
	p.depth++
	p.require(p.depth <= maxDepth)
}

func (p *parser) expression() *node  { return p.chain(p.conjunction, "OR", opOr) }
func (p *parser) conjunction() *node { return p.chain(p.negation, "AND", opAnd) }
func (p *parser) sum() *node         { return p.chain(p.product, "+", "+", "-", "-") }
func (p *parser) product() *node {
	return p.chain(p.operand, "*", "*", "/", "/", "DIV", opDiv, "%", "%", "MOD", "%")
}

func (p *parser) negation() *node {
	if p.accept("NOT") {
		return operation(opNot, p.predicate())
	}
	return p.predicate()
}

func (p *parser) predicate() *node {
	left := p.sum()
	if op := p.comparison(); op != "" {
		return operation(op, left, p.sum())
	}
	var n *node
	negated := p.accept("NOT")
	switch {
	case p.accept("BETWEEN"):
		n = operation(opBetween, left, p.sum())
		p.expect("AND")
		n.args = append(n.args, p.sum())
	case p.accept("IN", "("):
		p.deepen()
		n = operation(opIn, append([]*node{left}, commaList(p, p.operand)...)...)
		p.expect(")")
	case !negated && p.accept("IS"):
		n, negated = operation(opIsNull, left), p.accept("NOT")
		p.expect("NULL")
	default:
		p.require(!negated)
		return left
	}
	if negated {
		return operation(opNot, n)
	}
	return n
}

// comparison reads an operator, whose symbols are separate tokens that touch.
func (p *parser) comparison() string {
	first, second := p.peek(0), p.peek(1)
	if first.Kind != syntax.Symbol {
		return ""
	}
	if both := first.Text + second.Text; both == "<=" || both == ">=" || both == "<>" || both == "!=" {
		p.require(second.Start == first.Start+1)
		p.at += 2
		return strings.Replace(both, "!=", "<>", 1)
	}
	if p.accept("=") || p.accept("<") || p.accept(">") {
		return first.Text
	}
	return ""
}

func (p *parser) operand() *node {
	switch t := p.peek(0); {
	case t.Kind == syntax.Param:
		p.at++
		p.arguments++
		return &node{op: opArgument, index: p.arguments - 1}
	case p.accept("INTERVAL"):
		p.require(p.peek(0).Kind == syntax.Param)
		return &node{op: opInterval, args: []*node{p.operand()}, name: name{name: strings.ToUpper(p.identifier())}}
	case p.accept("("):
		p.deepen()
		inner := p.expression()
		p.expect(")")
		return inner
	case p.accept("CASE"):
		return p.cases()
	case p.peek(1).Is("("):
		return p.call()
	}
	return &node{op: opColumn, name: p.name()}
}

func (p *parser) cases() *node {
	p.deepen()
	n := operation(opCase)
	p.require(p.peek(0).Is("WHEN"))
	for p.accept("WHEN") {
		n.args = append(n.args, p.expression())
		p.expect("THEN")
		n.args = append(n.args, p.expression())
	}
	if otherwise := p.clause("ELSE"); otherwise != nil {
		n.args = append(n.args, otherwise)
	}
	p.expect("END")
	return n
}

func (p *parser) call() *node {
	p.deepen()
	p.require(p.peek(0).Kind == syntax.Word)
	n := &node{op: strings.ToUpper(p.identifier())}
	p.expect("(")
	if p.accept("*") {
		n.args = []*node{{op: opStar}}
	} else if !p.peek(0).Is(")") {
		n.args = commaList(p, p.expression)
	}
	p.expect(")")
	return n
}

// conjuncts returns the terms of a condition that must all hold.
func (n *node) conjuncts() []*node {
	switch {
	case n == nil:
		return nil
	case n.op == opAnd:
		return append(n.args[0].conjuncts(), n.args[1].conjuncts()...)
	}
	return []*node{n}
}

package syntax

import "github.com/petg-sql/petg-sql/tcypher/internal/diag"

// The functions of this file go from the loosest operator to the tightest.

func (p *parser) expr() *Expr {
	p.nest()
	defer p.unnest()
	return p.chain((*parser).xor, Or)
}

func (p *parser) xor() *Expr { return p.chain((*parser).and, Xor) }
func (p *parser) and() *Expr { return p.chain((*parser).not, And) }

func (p *parser) not() *Expr {
	if p.peek().is("NOT") {
		return p.prefix(Not, (*parser).not)
	}
	return p.comparison()
}

// comparison reads a < b <= c as one Chain, so that b is computed once.
func (p *parser) comparison() *Expr {
	first := p.predicate()
	var chain *Expr
	for {
		pos := p.peek().pos()
		op, ok := p.operator(Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual)
		if !ok && p.accept("!=") {
			op, ok = NotEqual, true
		}
		if !ok {
			break
		}
		if chain == nil {
			chain = apply(Chain, pos, first)
		}
		chain.Args, chain.Links = append(chain.Args, p.predicate()), append(chain.Links, op)
	}
	if chain == nil {
		return first
	}
	if len(chain.Links) == 1 {
		chain.Op, chain.Links = chain.Links[0], nil
	}
	return chain
}

func (p *parser) predicate() *Expr {
	e := p.interval()
	for {
		pos := p.peek().pos()
		if op, ok := p.operator(In, Contains, Matches); ok {
			e = apply(op, pos, e, p.interval())
			continue
		}
		switch {
		case p.accept("STARTS"):
			p.expect("WITH")
			e = apply(StartsWith, pos, e, p.interval())
		case p.accept("ENDS"):
			p.expect("WITH")
			e = apply(EndsWith, pos, e, p.interval())
		case p.accept("IS", "NOT"):
			p.expect("NULL")
			e = apply(IsNotNull, pos, e)
		case p.accept("IS"):
			p.expect("NULL")
			e = apply(IsNull, pos, e)
		default:
			return e
		}
	}
}

func (p *parser) interval() *Expr {
	e := p.sum()
	if pos := p.peek().pos(); p.accept("~") {
		return apply(Interval, pos, e, p.sum())
	}
	return e
}

func (p *parser) sum() *Expr     { return p.chain((*parser).product, Add, Subtract) }
func (p *parser) product() *Expr { return p.chain((*parser).power, Multiply, Divide, Modulo) }
func (p *parser) power() *Expr   { return p.chain((*parser).signed, Power) }

func (p *parser) signed() *Expr {
	p.refuseLookalike()
	switch {
	case p.peek().is("-") && p.ahead(1).kind == numberToken: // so that the least integer can be written
		p.next()
		return p.suffixes(p.number("-"))
	case p.peek().is("-"):
		return p.prefix(Negate, (*parser).signed)
	case p.peek().is("+"):
		return p.prefix(Plus, (*parser).signed)
	}
	return p.postfix()
}

func (p *parser) postfix() *Expr { return p.suffixes(p.atom()) }

func (p *parser) suffixes(e *Expr) *Expr {
	for {
		switch pos := p.peek().pos(); {
		case p.accept("."):
			e = apply(Property, pos, e)
			e.Name = p.name("the name of a property")
		case p.accept("["):
			e = p.subscript(pos, e)
		case p.depth != p.entryDepth && p.accept(":"):
			if labels, formula := p.formula(false).simplify(And); formula != nil {
				e = formula.Test(e)
			} else {
				e = apply(HasLabels, pos, e)
				e.Names = labels
			}
		default:
			return e
		}
	}
}

func (p *parser) subscript(pos diag.Pos, subject *Expr) *Expr {
	e := apply(Index, pos, subject, nil)
	if !p.peek().is("..") {
		e.Args[1] = p.expr()
	}
	if p.accept("..") {
		e.Op, e.Args = Slice, append(e.Args, nil)
		if !p.peek().is("]") {
			e.Args[2] = p.expr()
		}
	}
	p.expect("]")
	return e
}

func apply(op Op, pos diag.Pos, args ...*Expr) *Expr { return &Expr{Op: op, Pos: pos, Args: args} }

func (p *parser) operator(ops ...Op) (Op, bool) {
	for _, op := range ops {
		if p.peek().is(op.String()) {
			p.refuseLookalike()
			p.next()
			return op, true
		}
	}
	return 0, false
}

// refuseLookalike keeps a typographic dash or arrowhead out of arithmetic.
func (p *parser) refuseLookalike() {
	if t := p.peek(); t.kind == symbolToken && t.end-t.start > len(t.text) {
		panic(foreign(t.start, []rune(p.text[t.start:t.end])[0]))
	}
}

// chain parses operands joined by any of ops, grouping to the left.
func (p *parser) chain(operand func(*parser) *Expr, ops ...Op) *Expr {
	e := operand(p)
	for {
		pos := p.peek().pos()
		op, ok := p.operator(ops...)
		if !ok {
			return e
		}
		e = apply(op, pos, e, operand(p))
	}
}

func (p *parser) prefix(op Op, operand func(*parser) *Expr) *Expr {
	p.nest()
	defer p.unnest()
	pos := p.next().pos()
	return apply(op, pos, operand(p))
}

package syntax

// formula parses what follows the colon of a label. A further colon stands for &, except on an edge.
func (p *parser) formula(edge bool) *Formula {
	conjunction := func() *Formula {
		return joined(And, p.formulaAtom, func() bool { return p.accept("&") || !edge && p.accept(":") })
	}
	return joined(Or, conjunction, func() bool { return !p.peek().leadsResult && (p.accept("|", ":") || p.accept("|")) })
}

func joined(op Op, operand func() *Formula, more func() bool) *Formula {
	f := &Formula{Op: op, Args: []*Formula{operand()}}
	for more() {
		f.Args = append(f.Args, operand())
	}
	if len(f.Args) == 1 {
		return f.Args[0]
	}
	return f
}

func (p *parser) formulaAtom() *Formula {
	p.nest()
	defer p.unnest()
	switch {
	case p.accept("!"):
		return &Formula{Op: Not, Args: []*Formula{p.formulaAtom()}}
	case p.accept("%"):
		return &Formula{Op: HasLabels}
	case p.accept("("):
		f := p.formula(true)
		p.expect(")")
		return f
	case p.peek().text == "":
		p.expected("a label or a relationship type")
	}
	return &Formula{Op: HasLabels, Label: p.name("a label or a relationship type")}
}

// reserveBar keeps formulas from taking the bar that leads to the result of the comprehension in
// the bracket just opened. That is the last bar, unless it is among labels of the result, as in
// [x IN list WHERE x:A|B | x:C|D].
func (p *parser) reserveBar() {
	bar := 0
	for i := p.at; i < p.tokens[p.at-1].partner; i = max(i, p.tokens[i].partner) + 1 {
		if !p.tokens[i].is("|") {
			continue
		}
		if bar = i; p.token(i+2).is(":") || p.token(i+2).is(".") {
			break
		}
	}
	p.tokens[bar].leadsResult = bar > 0
}

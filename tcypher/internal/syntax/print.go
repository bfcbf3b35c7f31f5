package syntax

import (
	"fmt"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Quote returns a name as a query must spell it.
func Quote(name string) string {
	if name != "" && wordLength(name) == len(name) && startsWord([]rune(name)[0]) {
		return name
	}
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}

// String returns the symbol's name, or one made from its slot.
func (s *Symbol) String() string {
	if s.Name == "" {
		return fmt.Sprintf("_%d", s.Slot)
	}
	return s.Name
}

var stringEscapes = strings.NewReplacer(`\`, `\\`, `'`, `\'`, "\n", `\n`, "\r", `\r`, "\t", `\t`)

// String spells e for plans and messages, with parentheses round every nested operator.
func (e *Expr) String() string {
	var p printer
	p.expr(e)
	return p.String()
}

type printer struct{ strings.Builder }

// write prints strings as they are, and expressions in full.
func (p *printer) write(parts ...any) {
	for _, part := range parts {
		switch part := part.(type) {
		case string:
			p.WriteString(part)
		case *Expr:
			p.expr(part)
		}
	}
}

func (p *printer) optional(prefix string, e *Expr) {
	if e != nil {
		p.write(prefix, e)
	}
}

func (p *printer) operand(e *Expr) {
	if e.Op >= Chain {
		p.write("(", e, ")")
	} else {
		p.expr(e)
	}
}

func (p *printer) list(e *Expr) {
	for i, arg := range e.Args {
		if i > 0 {
			p.write(", ")
		}
		if e.Op == Map {
			p.write(Quote(e.Names[i]), ": ")
		}
		p.expr(arg)
	}
}

func (p *printer) expr(e *Expr) {
	switch {
	case e == nil:
	case e.Query != nil:
		p.write(e.Source)
	case e.Op == Chain:
		p.operand(e.Args[0])
		for i, op := range e.Links {
			p.write(" ", op.String(), " ")
			p.operand(e.Args[i+1])
		}
	case e.Op == IsNull || e.Op == IsNotNull:
		p.operand(e.Args[0])
		p.write(" ", e.Op.String())
	case e.Op >= Or:
		p.operand(e.Args[0])
		p.write(" ", e.Op.String(), " ")
		p.operand(e.Args[1])
	case e.Op >= Not:
		p.write(e.Op.String(), " ")
		p.operand(e.Args[0])
	case e.Op >= Project && e.Op <= Slice:
		p.operand(e.Args[0])
		p.suffix(e)
	default:
		p.atom(e)
	}
}

func (p *printer) suffix(e *Expr) {
	switch e.Op {
	case Project:
		p.write(" {")
		if e.Star {
			p.write(".*, ")
		}
		p.list(e.Args[1])
		p.write("}")
	case Property:
		p.write(".", Quote(e.Name))
	case HasLabels:
		for _, label := range e.Names {
			p.write(":", Quote(label))
		}
	case FitsLabels:
		p.write(":", e.Name)
	case Index:
		p.write("[", e.Args[1], "]")
	case Slice:
		p.write("[", e.Args[1], "..", e.Args[2], "]")
	}
}

func (p *printer) atom(e *Expr) {
	switch e.Op {
	case Literal:
		if e.Value.Kind() == value.String || e.Value.Kind() == value.Time {
			p.write("'", stringEscapes.Replace(e.Value.Spell()), "'")
		} else {
			p.write(e.Value.Spell())
		}
	case Parameter:
		p.write("$", Quote(e.Name))
	case Ref:
		if e.Symbol != nil {
			p.write(e.Symbol.String())
		} else {
			p.write(Quote(e.Name))
		}
	case List:
		p.write("[")
		p.list(e)
		p.write("]")
	case Map:
		p.write("{")
		p.list(e)
		p.write("}")
	case Function:
		p.write(e.Name, "(")
		if e.Distinct {
			p.write("DISTINCT ")
		}
		if e.Star {
			p.write("*")
		}
		p.list(e)
		p.write(")")
	case Case:
		p.write("CASE")
		p.optional(" ", e.Args[0])
		last := len(e.Args) - 1
		for i := 1; i < last; i += 2 {
			p.write(" WHEN ", e.Args[i], " THEN ", e.Args[i+1])
		}
		p.optional(" ELSE ", e.Args[last])
		p.write(" END")
	case Comprehension:
		p.write("[", Quote(e.Locals[0].Name), " IN ", e.Args[0])
		p.optional(" WHERE ", e.Args[1])
		p.optional(" | ", e.Args[2])
		p.write("]")
	case Quantifier:
		p.write(e.Name, "(", Quote(e.Locals[0].Name), " IN ", e.Args[0], " WHERE ", e.Args[1], ")")
	case Reduce:
		p.write("reduce(", Quote(e.Locals[1].Name), " = ", e.Args[1], ", ",
			Quote(e.Locals[0].Name), " IN ", e.Args[0], " | ", e.Args[2], ")")
	}
}

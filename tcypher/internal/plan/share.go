package plan

import (
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
)

// share turns the start of a plan into a Share, if that is a full scan followed by steps that
// treat each row alone and of which some read series.
func (p *Plan) share() {
	scan, ok := firstScan(p.Steps)
	if !ok || p.Query.Writes {
		return
	}
	shared, costly := &Share{Scan: scan, Keep: []*syntax.Symbol{scan.Entity}}, false
	rest := p.Steps[1:]
prefix:
	for ; len(rest) > 0; rest = rest[1:] {
		switch s := rest[0].(type) {
		case *Filter:
			costly = costly || p.readsSeries(s.Condition)
		case *Compute:
			for _, item := range s.Items {
				shared.Keep, costly = append(shared.Keep, item.Symbol), costly || p.readsSeries(item.Expr)
			}
		case *Unwind:
			shared.Keep, costly = append(shared.Keep, s.Item), costly || p.readsSeries(s.List)
		case *Ends:
			shared.Keep = append(shared.Keep, s.Left.Node, s.Right.Node)
		case *Expand:
			shared.Keep = append(shared.Keep, s.Edge, s.To.Node)
		case *Differ:
		case *Page: // it may want only a few rows
			return
		default:
			break prefix
		}
		shared.Steps = append(shared.Steps, rest[0])
	}
	if len(rest) == 0 {
		shared.Keep = nil
		for _, column := range p.Query.Columns {
			shared.Keep = append(shared.Keep, column.Symbol)
		}
	}
	if costly && len(shared.Keep) > 0 {
		p.Steps = slices.Concat([]Step{shared}, rest)
	}
}

func firstScan(steps []Step) (*Scan, bool) {
	if len(steps) == 0 {
		return nil, false
	}
	scan, ok := steps[0].(*Scan)
	return scan, ok && scan.Values == nil
}

func (p *Plan) readsSeries(e *syntax.Expr) bool {
	return e.Find(func(part *syntax.Expr) bool {
		return part.Op == syntax.Function && p.Query.Library.Function(part.Name).Series != nil
	}) != nil
}

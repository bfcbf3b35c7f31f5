package graph

import (
	"slices"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Catalog tells the planner what a view holds, and takes no locks to do so.
type Catalog struct{ view *kernel.View }

// NewCatalog returns the catalog of a view.
func NewCatalog(view *kernel.View) Catalog { return Catalog{view.Unlocked()} }

// Count implements plan.Catalog.
func (c Catalog) Count(edge bool, label string) int {
	if edge {
		return c.view.CountEdges(label)
	}
	return c.view.CountNodes(label)
}

func (c Catalog) table(edge bool, label string) *kernel.Table {
	if t := c.view.Table(label); t != nil && t.Edge == edge {
		return t
	}
	return &kernel.Table{}
}

// Index implements plan.Catalog. The first columns of an index will do.
func (c Catalog) Index(edge bool, label string, known []string) (best []string, unique bool) {
	t := c.table(edge, label)
	for _, x := range t.Indexes {
		n := 0
		for n < len(x.Columns) && slices.Contains(known, x.Columns[n]) && seekable(t.Columns[t.Column(x.Columns[n])].Type) {
			n++
		}
		if n == len(x.Columns) && x.Unique {
			return x.Columns, true
		}
		if n > len(best) {
			best = x.Columns[:n]
		}
	}
	return best, false
}

// seekable reports whether a query sees a column's values just as its index orders them.
func seekable(t tis.Type) bool { return t.Kind != tis.KindJSON && t.Kind != tis.KindDecimal }

// PropertyType implements plan.Catalog. Only a table can promise a type: elsewhere, any entity may
// have a static property of any name.
func (c Catalog) PropertyType(edge bool, label, name string) value.Type {
	t := c.table(edge, label)
	i := t.Column(name)
	switch {
	case i < 0:
		return value.Unknown
	case t.Columns[i].Temporal:
		return value.Type{Kinds: value.AnySeries, Items: value.KindsOf(t.Columns[i].Type)}
	}
	return value.KindsOf(t.Columns[i].Type).Type()
}

// Ends implements plan.Catalog.
func (c Catalog) Ends(edgeType string) (from, to string) {
	t := c.table(true, edgeType)
	return t.From.Table, t.To.Table
}

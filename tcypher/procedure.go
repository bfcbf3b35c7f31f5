package tcypher

import (
	"context"
	"fmt"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Procedure is what a query runs with CALL name(args) YIELD outputs. Since it has the whole graph
// in its hands, only a caller with privileges on the whole database may call it.
type Procedure struct {
	Name         string
	Args, Yields []Field
	Writes       bool
	// Run may be called from several goroutines at once. It hands each row to yield, one value for
	// each of Yields, until yield returns false.
	Run func(ctx context.Context, call Call, yield func(row ...any) bool) error
}

// Call is one call of a [Procedure].
type Call struct {
	View *kernel.View
	Tx   *kernel.Tx // nil unless the procedure Writes
	// Args are null or of their fields' types. A Node or an Edge comes without its Properties.
	Args []any
}

// Field is an argument or an output of a [Procedure].
type Field struct {
	Name string
	// Type is one of BOOLEAN, INTEGER, FLOAT, NUMBER, STRING, LIST, MAP, NODE, RELATIONSHIP, PATH,
	// TIME, INTERVAL, SERIES and ANY.
	Type string
}

var fieldTypes = map[string]value.Kinds{
	"BOOLEAN": value.Bools, "INTEGER": value.Ints, "FLOAT": value.Floats, "NUMBER": value.Numbers,
	"STRING": value.Strings, "LIST": value.Lists, "MAP": value.Maps, "NODE": value.Nodes, "RELATIONSHIP": value.Edges,
	"PATH": value.Paths, "TIME": value.Times, "INTERVAL": value.Intervals, "SERIES": value.AnySeries, "ANY": value.Anything,
}

func (p Procedure) fields(all []Field) (fields []library.Field, err error) {
	for _, f := range all {
		kinds, ok := fieldTypes[f.Type]
		if !ok {
			return nil, fmt.Errorf("%s of the procedure %s has the unknown type %q; use a name such as INTEGER, STRING or ANY", f.Name, p.Name, f.Type)
		}
		fields = append(fields, library.Field{Name: f.Name, Kinds: kinds})
	}
	return fields, nil
}

func (p Procedure) adapt() (_ *library.Procedure, err error) {
	if p.Name == "" || p.Run == nil {
		return nil, fmt.Errorf("the procedure %q needs a Name and a Run", p.Name)
	}
	adapted := &library.Procedure{Name: p.Name, Writes: p.Writes}
	if adapted.Params, err = p.fields(p.Args); err != nil {
		return nil, err
	}
	if adapted.Outputs, err = p.fields(p.Yields); err != nil {
		return nil, err
	}
	adapted.Run = func(g *graph.Access, args []value.Value, yield func([]value.Value) bool) error {
		call, err := p.newCall(g, args)
		if err != nil {
			return err
		}
		var badRow error
		err = p.Run(g.Context, call, func(row ...any) bool {
			var outputs []value.Value
			if badRow == nil {
				outputs, badRow = importRow(g, adapted.Outputs, row)
			}
			return badRow == nil && yield(outputs)
		})
		if badRow != nil {
			return fmt.Errorf("the procedure %s yielded a bad row: %w", p.Name, badRow)
		}
		return err
	}
	return adapted, nil
}

func (p Procedure) newCall(g *graph.Access, args []value.Value) (call Call, err error) {
	call.View = g.View
	actions := []graph.Action{graph.Read}
	if p.Writes {
		call.Tx, actions = g.Tx, append(actions, graph.Insert, graph.Update, graph.Delete)
		g.Forget()
	}
	for _, action := range actions {
		if err := g.Allow(action, ""); err != nil {
			return call, err
		}
	}
	call.Args, err = exporter{Access: g}.list(args)
	return call, err
}

func importRow(g *graph.Access, fields []library.Field, row []any) ([]value.Value, error) {
	if len(row) != len(fields) {
		return nil, fmt.Errorf("it has %d values for %d outputs", len(row), len(fields))
	}
	values := make([]value.Value, len(row))
	for i, f := range fields {
		v, err := importer{g}.value(row[i], 0)
		if err != nil {
			return nil, err
		}
		if !f.Accepts().Has(v.Kind()) {
			return nil, fmt.Errorf("%s is %s, not %s", f.Name, v.Kind(), f.Kinds)
		}
		if values[i], err = f.Convert(v); err != nil {
			return nil, err
		}
	}
	return values, nil
}

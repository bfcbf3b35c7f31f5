package tcypher

import (
	"context"
	"math/bits"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/check"
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/run"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Query is a query that has been parsed and checked. It is safe for concurrent use.
type Query struct {
	text        string
	checked     *check.Query
	memoryLimit int64
	latest      atomic.Pointer[compiled]
}

// compiled is a query planned for one schema and, roughly, one size of graph.
type compiled struct {
	schema    kernel.SchemaVersion
	magnitude int
	plan      *plan.Plan
	columns   []Column
	machines  sync.Pool
}

// Column describes a column of a result.
type Column struct {
	Name string
	// Type is that of every value but null. Its kind is JSON for lists, maps, entities, paths,
	// intervals and series. It is zero if the query and the tables do not tell.
	Type tis.Type
}

// Writes reports whether running the query may change the graph.
func (q *Query) Writes() bool { return q.checked.Writes && !q.checked.Explain }

// Columns describes the result under a view's schema. There are none if the query has no RETURN.
// The slice is shared: do not change it.
func (q *Query) Columns(view *kernel.View) []Column { return q.compile(view).columns }

func (q *Query) compile(view *kernel.View) *compiled {
	catalog := graph.NewCatalog(view)
	schema, magnitude := view.SchemaVersion(), bits.Len(uint(catalog.Count(false, "")+catalog.Count(true, "")))
	if c := q.latest.Load(); c != nil && c.schema == schema && c.magnitude == magnitude {
		return c
	}
	c := &compiled{schema: schema, magnitude: magnitude, plan: plan.New(q.checked, catalog)}
	c.machines.New = func() any { return run.New(c.plan) }
	for i, column := range q.checked.Columns {
		c.columns = append(c.columns, Column{column.Name, columnType(c.plan.Types[i].Kinds)})
	}
	if q.checked.Explain {
		c.columns = []Column{{"plan", columnType(value.Strings)}}
	}
	q.latest.Store(c)
	return c
}

var scalarTypes = map[value.Kinds]tis.Type{
	value.Bools: tis.TypeBoolean, value.Ints: tis.TypeBigint, value.Floats: tis.TypeDouble,
	value.Strings: {Kind: tis.KindText}, value.Times: {Kind: tis.KindInstant},
}

func columnType(kinds value.Kinds) tis.Type {
	if kinds != 0 && kinds&value.Scalars == 0 {
		return tis.Type{Kind: tis.KindJSON}
	}
	return scalarTypes[kinds]
}

// Action is something that a query does to the rows of a table.
type Action uint8

// The actions. Declare is that of adding a temporal property.
const (
	Read    = Action(graph.Read)
	Insert  = Action(graph.Insert)
	Update  = Action(graph.Update)
	Delete  = Action(graph.Delete)
	Declare = Action(graph.Declare)
)

// Request is what [Query.Stream] runs a query on, and for whom.
type Request struct {
	// View is for a query that only reads, and Tx for one that writes.
	View *kernel.View
	Tx   *kernel.Tx
	// Parameters is a JSON object, or empty.
	Parameters string
	// Authorize, unless nil, may refuse an action on a table. The table "" stands for the whole
	// database, and is asked about for entities that have none.
	Authorize func(action Action, table string) error
	// Revise, unless nil, enforces rules of a table that the kernel does not know. It is called
	// before a row is inserted (before is nil), changed or deleted (after is nil), with a value for
	// each column, and may amend after.
	Revise func(t *kernel.Table, before, after []tis.Value) error
	// Warn, unless nil, is told when the bounds of a write were moved to fit a chronon.
	Warn func(message string)
}

// Stream runs the query and hands each row to visit, which must not keep the slice. What is no
// scalar comes as JSON. A query that writes must be run inside [kernel.Tx.Statement].
func (q *Query) Stream(ctx context.Context, r Request, visit func(row []tis.Value) error) error {
	if r.Tx == nil && (q.Writes() || r.View == nil) {
		return fault.New(kernel.ErrReadOnly, "the request needs a Tx, or for a query that only reads a View")
	}
	parameters, err := parseParameters(r.Parameters)
	if err != nil {
		return err
	}
	g := q.access(ctx, r.View, r.Tx)
	if g.Warn, g.Revise = r.Warn, r.Revise; r.Authorize != nil {
		g.Authorize = func(action graph.Action, table string) error { return r.Authorize(Action(action), table) }
	}
	flat := make([]tis.Value, max(len(q.checked.Columns), 1))
	var document []byte
	return q.run(g, parameters, func(row []value.Value) (err error) {
		for i, v := range row {
			var isScalar bool
			if flat[i], isScalar = v.Scalar(); !isScalar {
				if document, err = g.AppendJSON(document[:0], v); err != nil {
					return err
				}
				flat[i] = tis.JSON(string(document))
			}
		}
		return visit(flat[:len(row)])
	})
}

func parseParameters(document string) (value.Value, error) {
	if document == "" {
		return value.OfMap(nil), nil
	}
	parameters, err := value.ParseJSON(document)
	if err != nil {
		return parameters, fault.New(tis.ErrArgument, "the parameters %.64q are not JSON: %w", document, err)
	}
	if parameters.Kind() != value.Map {
		return parameters, fault.New(tis.ErrArgument, `the parameters %.64q are not a JSON object, such as {"id": 7}`, document)
	}
	return parameters, nil
}

func (q *Query) run(g *graph.Access, parameters value.Value, emit func([]value.Value) error) error {
	c := q.compile(g.View)
	if q.checked.Explain {
		for _, line := range c.plan.Explain() {
			if err := emit([]value.Value{value.OfString(line)}); err != nil {
				return err
			}
		}
		return nil
	}
	given, _ := parameters.Fields()
	for _, p := range q.checked.Parameters {
		if _, found := slices.BinarySearch(given, p.Name); !found {
			return locate(diag.ParameterMissing.At(p.Pos, "MissingParameter",
				"expected a value for $%s among the parameters (%.200s)", p.Name, strings.Join(given, ", ")), q.text)
		}
	}
	machine := c.machines.Get().(*run.Machine)
	err := machine.Run(g, parameters, emit)
	c.machines.Put(machine)
	return locate(err, q.text)
}

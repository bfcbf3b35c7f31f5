// Package run carries out plans.
//
// A Machine is a plan compiled to closures. They share one row, a slice with a slot for each
// symbol. An expression is a function that reads the row; a step is a function that, for each row
// it makes, fills in its slots and calls the next step. So rows stream, and nothing is copied or
// allocated for a row unless a step must remember it.
//
// Inside a machine an error travels as a panic, which Run turns back. That keeps a check out of
// every call on the hot path.
package run

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/plan"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Machine runs one plan, any number of times but once at a time.
type Machine struct {
	plan    *plan.Plan
	start   flow
	row     []value.Value
	results []value.Value
	resets  []func() // drop what closures remember of a run

	// For the run under way.
	graph      *graph.Access
	parameters value.Value
	emit       func([]value.Value) error
	stopped    *atomic.Bool
}

// flow carries on with the present row. It returns false if no more rows are wanted.
type flow func() bool

// eval computes an expression on the present row.
type eval func() value.Value

// New compiles a plan.
func New(p *plan.Plan) *Machine {
	columns := p.Query.Columns
	m := &Machine{plan: p, row: make([]value.Value, p.Slots), results: make([]value.Value, len(columns))}
	m.start = m.steps(p.Steps, func() bool {
		for i := range columns {
			m.results[i] = m.row[columns[i].Symbol.Slot]
		}
		if len(columns) > 0 {
			m.check(0, m.emit(m.results))
		}
		return true
	})
	return m
}

// Run hands each row of the result to emit, which must not keep the slice. Parameters is a map.
func (m *Machine) Run(g *graph.Access, parameters value.Value, emit func([]value.Value) error) (err error) {
	if err := g.Context.Err(); err != nil {
		return context.Cause(g.Context)
	}
	stopped := new(atomic.Bool)
	defer watch(g.Context, stopped)()
	m.graph, m.parameters, m.emit, m.stopped = g, parameters, emit, stopped
	defer func() {
		m.reset()
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.error
		default:
			panic(r)
		}
	}()
	g.Start()
	m.start()
	return g.Finish()
}

// watch sets stopped when ctx ends, until its result is called. A flag is cheaper to poll than a context.
func watch(ctx context.Context, stopped *atomic.Bool) func() bool {
	return context.AfterFunc(ctx, func() { stopped.Store(true) })
}

func (m *Machine) reset() {
	m.graph, m.parameters, m.emit = nil, value.Value{}, nil
	clear(m.row)
	clear(m.results)
	for _, reset := range m.resets {
		reset()
	}
}

// remember returns a variable that is zero at the start of each run.
func remember[T any](m *Machine) *T {
	v := new(T)
	m.resets = append(m.resets, func() { *v = *new(T) })
	return v
}

func (m *Machine) slot(s *syntax.Symbol) *value.Value { return &m.row[s.Slot] }

// tick must be called in every loop that a query can make long.
func (m *Machine) tick() {
	if m.stopped.Load() {
		m.stop()
	}
}

func (m *Machine) stop() { panic(failure{context.Cause(m.graph.Context)}) }

type failure struct{ error }

// check ends the run if there is an error, which arose at pos.
func (m *Machine) check(pos diag.Pos, err error) {
	if err != nil {
		fail(pos, err)
	}
}

// fail gives a place to an error about values. Others, such as a duplicate key or a refused
// privilege, stay as SQL would report them.
func fail(pos diag.Pos, err error) {
	if e, ok := errors.AsType[*diag.Error](err); ok {
		located := *e
		if located.Message = err.Error(); located.Pos == 0 {
			located.Pos = pos
		}
		err = &located
	} else if pos != 0 && (errors.Is(err, tis.ErrTime) || errors.Is(err, tis.ErrArgument) || errors.Is(err, tis.ErrValue)) {
		err = &diag.Error{Class: diag.Argument, Code: "InvalidArgumentValue", Pos: pos, Message: err.Error(), Cause: err}
	}
	panic(failure{err})
}

func mismatch(pos diag.Pos, want value.Kinds, found value.Value) {
	fail(pos, diag.Type.New("InvalidArgumentType", "expected %s, found %s", want, found.Kind()))
}

// made returns a value that was just computed, unless that failed or the value is past the limits.
func (m *Machine) made(pos diag.Pos, v value.Value, err error) value.Value {
	if err != nil || v.Weight() > 0 {
		m.weigh(pos, v, err)
	}
	return v
}

func (m *Machine) weigh(pos diag.Pos, v value.Value, err error) {
	m.check(pos, err)
	m.check(pos, m.graph.Memory.Fits(v.Weight()))
	if v.TooDeep() {
		fail(pos, diag.Limit.New("NestingTooDeep", "this makes lists or maps that nest more than %d deep", value.MaxDepth))
	}
	m.tick()
}

// holding counts the memory that one step or expression holds, so that it can all be given back.
type holding struct {
	m     *Machine
	bytes int64
}

func (h *holding) add(bytes int64) {
	h.bytes += bytes
	h.m.check(0, h.m.graph.Memory.Hold(bytes))
}

func (h *holding) release() {
	h.m.graph.Memory.Release(h.bytes)
	h.bytes = 0
}

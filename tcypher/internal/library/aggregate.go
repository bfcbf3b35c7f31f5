package library

import (
	"math"
	"slices"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Accumulator computes an aggregating function over one group.
type Accumulator interface {
	// Add takes the arguments for one row, of which the first is not null, and returns how many
	// more bytes the accumulator now holds.
	Add(args []value.Value) (int64, error)
	Result() value.Value
}

func aggregating() []*Function {
	anything, number := takes(value.Anything), takes(value.Numbers)
	twoNumbers := takes(value.Numbers, value.Numbers)
	return []*Function{
		{Name: "count", Params: anything, Result: gives(value.Ints), Aggregate: func() Accumulator { return new(counter) }},
		{Name: "collect", Params: anything, Aggregate: func() Accumulator { return new(collector) },
			Result: func(args []value.Type) value.Type { return value.ListOf(args[0].Kinds) }},
		{Name: "min", Params: anything, Result: givesFirst, Aggregate: func() Accumulator { return &extreme{sign: -1} }},
		{Name: "max", Params: anything, Result: givesFirst, Aggregate: func() Accumulator { return &extreme{sign: 1} }},
		{Name: "sum", Params: number, Result: givesNumber, Aggregate: func() Accumulator { return &total{value.OfInt(0)} }},
		{Name: "avg", Params: number, Result: gives(value.Floats), Aggregate: func() Accumulator { return new(mean) }},
		{Name: "stDev", Params: number, Result: gives(value.Floats), Aggregate: func() Accumulator { return &deviation{spent: 1} }},
		{Name: "stDevP", Params: number, Result: gives(value.Floats), Aggregate: func() Accumulator { return new(deviation) }},
		{Name: "percentileCont", Params: twoNumbers, Result: gives(value.Floats), Aggregate: func() Accumulator { return &percentile{continuous: true} }},
		{Name: "percentileDisc", Params: twoNumbers, Result: givesNumber, Aggregate: func() Accumulator { return new(percentile) }},
	}
}

type counter struct{ n int64 }

func (c *counter) Add([]value.Value) (int64, error) {
	c.n++
	return 0, nil
}

func (c *counter) Result() value.Value { return value.OfInt(c.n) }

type collector struct{ items []value.Value }

func (c *collector) Add(args []value.Value) (int64, error) {
	c.items = append(c.items, args[0])
	return value.Size + args[0].Weight(), nil
}

func (c *collector) Result() value.Value { return value.OfList(c.items) }

type extreme struct {
	sign int
	best value.Value
}

func (e *extreme) Add(args []value.Value) (grown int64, _ error) {
	if e.best.IsNull() || value.Order(args[0], e.best)*e.sign > 0 {
		grown, e.best = args[0].Weight()-e.best.Weight(), args[0]
	}
	return grown, nil
}

func (e *extreme) Result() value.Value { return e.best }

type total struct{ sum value.Value }

func (t *total) Add(args []value.Value) (_ int64, err error) {
	t.sum, err = value.Add(t.sum, args[0])
	return 0, err
}

func (t *total) Result() value.Value { return t.sum }

type mean struct{ n, sum float64 }

func (m *mean) Add(args []value.Value) (int64, error) {
	m.n++
	m.sum += args[0].Float()
	return 0, nil
}

func (m *mean) Result() value.Value {
	if m.n == 0 {
		return value.Value{}
	}
	return value.OfFloat(m.sum / m.n)
}

// deviation uses Welford's method, which does not subtract one large sum from another.
type deviation struct {
	spent            float64 // degrees of freedom: 1 for a sample, 0 for a population
	n, mean, squares float64
}

func (d *deviation) Add(args []value.Value) (int64, error) {
	x := args[0].Float()
	step := x - d.mean
	d.n++
	d.mean += step / d.n
	d.squares += step * (x - d.mean)
	return 0, nil
}

func (d *deviation) Result() value.Value {
	if d.n < 2 {
		return value.OfFloat(0)
	}
	return value.OfFloat(math.Sqrt(d.squares / (d.n - d.spent)))
}

type percentile struct {
	collector
	continuous bool
	share      float64
}

func (p *percentile) Add(args []value.Value) (int64, error) {
	if p.share = args[1].Float(); args[1].IsNull() || p.share < 0 || p.share > 1 || math.IsNaN(p.share) {
		return 0, diag.Argument.New("NumberOutOfRange", "a percentile must be from 0.0 to 1.0, not %s", args[1].Spell())
	}
	return p.collector.Add(args)
}

func (p *percentile) Result() value.Value {
	if len(p.items) == 0 {
		return value.Value{}
	}
	slices.SortFunc(p.items, value.Order)
	if !p.continuous {
		return p.items[max(int(math.Ceil(p.share*float64(len(p.items))))-1, 0)]
	}
	rank, fraction := math.Modf(p.share * float64(len(p.items)-1))
	below := p.items[int(rank)].Float()
	if fraction == 0 {
		return value.OfFloat(below)
	}
	return value.OfFloat(below + fraction*(p.items[int(rank)+1].Float()-below))
}

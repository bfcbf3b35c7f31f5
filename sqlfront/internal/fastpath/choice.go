package fastpath

import "github.com/petg-sql/petg-sql/tis"

// choice compiles CASE and IF, whose arguments are pairs of a condition and a
// result, and perhaps a last result for when none holds.
func (c *compiler) choice(args []*node) expr {
	var conditions []expr
	var written []*node
	for ; len(args) > 1; args = args[2:] {
		conditions, written = append(conditions, c.condition(args[0])), append(written, args[1])
	}
	e, results := c.alternatives(append(written, args...))
	for _, condition := range conditions {
		e.perRow = e.perRow || condition.perRow
	}
	e.eval = func(f *frame) tis.Value {
		for i := range results {
			if i == len(conditions) || conditions[i].eval(f).Int() != 0 { // null is 0
				return results[i].eval(f)
			}
		}
		return tis.Value{}
	}
	return e
}

// coalesce compiles COALESCE and IFNULL.
func (c *compiler) coalesce(args []*node) expr {
	e, results := c.alternatives(args)
	e.eval = func(f *frame) (v tis.Value) {
		for i := 0; i < len(results) && v.IsNull(); i++ {
			v = results[i].eval(f)
		}
		return v
	}
	return e
}

// alternatives compiles numbers to one class, which it returns with no eval.
func (c *compiler) alternatives(written []*node) (common expr, results []expr) {
	require(len(written) > 0)
	for _, n := range written {
		e := c.expr(n)
		require(e.class.number())
		results = append(results, e)
		common.class, common.bits, common.perRow = max(common.class, e.class), max(common.bits, e.bits), common.perRow || e.perRow
	}
	for i, e := range results {
		if e.class != common.class {
			results[i] = e.derive(classDouble, 0, func(_ *frame, v tis.Value) tis.Value { return tis.Float(v.Float()) })
		}
	}
	return common, results
}

package fastpath

import (
	"math/bits"

	"github.com/cockroachdb/apd/v3"

	"github.com/petg-sql/petg-sql/sqlfront/internal/compat"
	"github.com/petg-sql/petg-sql/tis"
)

// A wideSum is an integer of 128 bits, which no sum of BIGINTs overflows.
type wideSum struct {
	high int64
	low  uint64
}

func widen(n int64) wideSum { return wideSum{n >> 63, uint64(n)} }

func (s *wideSum) add(term wideSum) {
	low, carry := bits.Add64(s.low, term.low, 0)
	s.high, s.low = s.high+term.high+int64(carry), low
}

func (s wideSum) isNarrow() bool { return s == widen(int64(s.low)) }

func (s wideSum) decimal() *apd.Decimal {
	if s.isNarrow() {
		return apd.New(int64(s.low), 0)
	}
	var n, low apd.BigInt
	return apd.NewWithBigInt(n.Add(n.Lsh(n.SetInt64(s.high), 64), low.SetUint64(s.low)), 0)
}

// exactAggregate returns SUM or AVG of an input of integers.
func exactAggregate(function string, input int) expr {
	of := func(result func(*tally) tis.Value) expr {
		return expr{class: classDecimal, eval: func(f *frame) tis.Value {
			if t := &f.group.tallies[input]; t.count > 0 {
				return result(t)
			}
			return tis.Value{}
		}}
	}
	if function == "SUM" {
		return of(func(t *tally) tis.Value {
			if t.whole.isNarrow() {
				return tis.Int(int64(t.whole.low))
			}
			return tis.Decimal(t.whole.decimal().Text('f'))
		})
	}
	mean := func(places int32) expr {
		return of(func(t *tally) tis.Value {
			return tis.Decimal(compat.Quotient(t.whole.decimal(), t.count, places, apd.RoundHalfUp).Text('f'))
		})
	}
	e := mean(compat.MeanDigits)
	e.mean = mean
	return e
}

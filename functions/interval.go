package functions

import (
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tis"
)

var intervalScalars = []sqlcall.Scalar{
	givingJSON(signature("TI", "from", "to"), func(a *sqlcall.Args) []byte { return a.Window(0).AppendJSON(nil) }),
	givingJSON(sqlcall.Signature{Name: "TI_INTERSECTION", Params: []string{"a", "b"}, Repeat: 1}, intersection),
	givingJSON(sqlcall.Signature{Name: "TI_UNION", Params: []string{"a", "b"}, Repeat: 1}, union),
	givingJSON(signature("TI_DIFF", "a", "b"), difference),
	givingJSON(signature("TI_SHIFT", "a", "t"), shift),
}

// givingJSON binds a function whose result is a document, or nil for NULL.
func givingJSON(s sqlcall.Signature, compute func(*sqlcall.Args) []byte) sqlcall.Scalar {
	return sqlcall.Scalar{Signature: s, Bind: func(*sqlcall.Binding) sqlcall.ScalarPlan {
		return sqlcall.ScalarPlan{Type: types.JSON, Compute: func(a *sqlcall.Args) any {
			if document := compute(a); document != nil {
				return types.NewLazyJSONDocument(document)
			}
			return nil
		}}
	}}
}

func unlessEmpty(iv tis.Interval) []byte {
	if iv.Empty() {
		return nil
	}
	return iv.AppendJSON(nil)
}

func intersection(a *sqlcall.Args) []byte {
	common := tis.Always
	for i := range a.Len() {
		common = common.Intersect(a.Interval(i))
	}
	return unlessEmpty(common)
}

func union(a *sqlcall.Args) []byte {
	intervals := make([]tis.Interval, a.Len())
	for i := range intervals {
		intervals[i] = a.Interval(i)
	}
	whole, err := tis.Union(intervals...)
	a.Fail(err)
	return unlessEmpty(whole)
}

func difference(a *sqlcall.Args) []byte {
	array := []byte{'['}
	for i, part := range a.Interval(0).Diff(a.Interval(1)) {
		if i > 0 {
			array = append(array, ", "...)
		}
		array = part.AppendJSON(array)
	}
	return append(array, ']')
}

func shift(a *sqlcall.Args) []byte {
	iv := a.Interval(0)
	if a.Raw(1) == nil {
		return nil
	}
	moved, err := iv.Shift(a.Time(1))
	a.Fail(err)
	return unlessEmpty(moved)
}

package blocking

import (
	"cmp"
	"io"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
)

// sorting is stable, and puts NULL before every value.
type sorting struct {
	by    sql.SortConditions
	rows  []sql.Row
	keys  []any // one for each condition, row after row
	order []int // of the rows that are yet to be yielded
}

func (s *sorting) add(ctx *sql.Context, row sql.Row) error {
	for _, condition := range s.by {
		key, err := condition.Expr.Eval(ctx, row)
		if err != nil {
			return err
		}
		s.keys = append(s.keys, key)
	}
	s.rows = append(s.rows, row)
	return nil
}

func (s *sorting) finish(ctx *sql.Context) (err error) {
	keyTypes := make([]sql.Type, len(s.by))
	for i, condition := range s.by {
		keyTypes[i] = condition.Expr.Type(ctx)
	}
	s.order = make([]int, len(s.rows))
	for i := range s.order {
		s.order[i] = i
	}
	// After a failure all rows are equal, which ends the sort in linear time.
	slices.SortFunc(s.order, func(a, b int) (order int) {
		if err == nil {
			err = ctx.Err()
		}
		for i := 0; i < len(keyTypes) && order == 0 && err == nil; i++ {
			order, err = compare(ctx, keyTypes[i], s.keys[a*len(keyTypes)+i], s.keys[b*len(keyTypes)+i])
			if s.by[i].Order == sql.Descending {
				order = -order
			}
		}
		if err != nil {
			return 0
		}
		return cmp.Or(order, a-b)
	})
	s.keys = nil
	return err
}

func compare(ctx *sql.Context, t sql.Type, a, b any) (int, error) {
	switch {
	case a == nil && b == nil:
		return 0, nil
	case a == nil:
		return -1, nil
	case b == nil:
		return 1, nil
	}
	return t.Compare(ctx, a, b)
}

func (s *sorting) next(*sql.Context) (sql.Row, error) {
	if len(s.order) == 0 {
		return nil, io.EOF
	}
	row := s.rows[s.order[0]]
	s.order = s.order[1:]
	return row, nil
}

func (s *sorting) release(*sql.Context) { s.rows, s.keys, s.order = nil, nil, nil }

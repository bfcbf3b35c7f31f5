package tables

import (
	"context"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/internal/wkb"
	"github.com/petg-sql/petg-sql/tis"
)

// checkedGeometry is a spatial type that looks at bytes before it converts them.
type checkedGeometry struct{ spatial }

type spatial = sql.Type

func (t checkedGeometry) Convert(ctx context.Context, v any) (any, sql.ConvertInRange, error) {
	switch v.(type) {
	case string, []byte:
		converted, _, _ := types.LongBlob.Convert(ctx, v)
		if data, _ := converted.([]byte); len(data) < types.SRIDSize || !wkb.Whole(data[types.SRIDSize:]) {
			return nil, sql.InRange, SQLError(fault.New(tis.ErrValue, "the value is not a whole %s; make one with ST_GeomFromText", t.spatial))
		}
	}
	return t.spatial.Convert(ctx, v)
}

func isUncheckedGeometry(c *sql.Column) bool {
	_, is := c.Type.(sql.SpatialColumnType)
	return is
}

// checkingGeometries returns an INSERT that converts to [checkedGeometry], or nil
// if n needs no change.
func checkingGeometries(ctx *sql.Context, n *plan.InsertInto) *plan.InsertInto {
	columns := n.Destination.Schema(ctx)
	if !slices.ContainsFunc(columns, isUncheckedGeometry) {
		return nil
	}
	columns = columns.Copy()
	for _, c := range columns {
		if isUncheckedGeometry(c) {
			c.Type = checkedGeometry{c.Type}
		}
	}
	checked := *n
	checked.Destination = plan.NewInsertDestination(columns, n.Destination)
	return &checked
}

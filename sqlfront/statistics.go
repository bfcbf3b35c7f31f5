package sqlfront

import (
	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/sqlfront/internal/wire"
)

// liveStatistics keeps the engine's store of histograms empty, so that it asks
// the tables for their sizes. That store has no lock, goes stale, and shows a
// table's values to accounts that may not read it.
type liveStatistics struct{ sql.StatsProvider }

func (liveStatistics) AnalyzeTable(*sql.Context, sql.Table, string) error { return nil }

func (liveStatistics) SetStats(*sql.Context, sql.Statistic) error {
	return wire.Errorf(1235, "42000", "histograms are not supported; row estimates are always current")
}

func (liveStatistics) DropStats(*sql.Context, sql.StatQualifier, []string) error { return nil }

func (liveStatistics) DropDbStats(*sql.Context, string, string, bool) error { return nil }

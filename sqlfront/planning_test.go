package sqlfront

import (
	"context"
	"errors"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
)

func TestPlanning_StopsWithItsStatement(t *testing.T) {
	s, err := Start(Config{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	killed, kill := context.WithCancel(t.Context())
	kill()
	ctx := sql.NewContext(killed)
	if _, err := s.engine.Analyzer.Analyze(ctx, plan.NewResolvedDualTable(), nil, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("the analyzer gave %v", err)
	}
	db, err := s.provider.Database(ctx, "petg")
	if err == nil {
		_, _, err = db.GetTableInsensitive(ctx, "road")
	}
	if !errors.Is(err, context.Canceled) {
		t.Errorf("looking for a table gave %v", err)
	}
}

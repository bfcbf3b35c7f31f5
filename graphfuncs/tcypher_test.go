package graphfuncs_test

import (
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
)

func TestTCypher_Scripts(t *testing.T) { sqltest.RunDir(t, "testdata/tcypher") }

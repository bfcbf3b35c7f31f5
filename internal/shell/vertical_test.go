package shell

import (
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

func TestScript_PrintsALineForEachColumnAfterBackslashG(t *testing.T) {
	var out strings.Builder
	s := Shell{Conn: sqltest.Start(t, sqlfront.Config{}).Root("petg").Conn, Out: &out, Log: t.Output(), Format: "csv"}
	if err := s.Script(t.Context(), strings.NewReader(`SELECT NULL AS é, 'a\nb\t' AS text\G SELECT 1 AS n`)); err != nil {
		t.Fatal(err)
	}
	const want = "*************************** 1. row ***************************\n   é: NULL\ntext: a\nb\\t\nn\n1\n"
	if out.String() != want {
		t.Errorf("got\n%s\nwant\n%s", &out, want)
	}
}

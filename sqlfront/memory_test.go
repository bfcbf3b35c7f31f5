package sqlfront_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// cramped returns a limit that leaves a server about 100 MB for its statements.
// The heap is the process's, so the test must not be parallel.
func cramped() sqlfront.Config {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return sqlfront.Config{MemoryLimit: int64(stats.HeapAlloc+100<<20) / 3 * 4}
}

func TestMemoryLimit_EndsTheRunawayStatementOnly(t *testing.T) {
	s := start(t, cramped())
	c := s.Root("petg")
	c.Exec("CREATE TABLE note (body LONGTEXT)", "BEGIN", "INSERT INTO site VALUES (4, 'drain')")
	sleeper, outcome := launch(t, s, s.Root("petg"), "SELECT SLEEP(3600)")
	const wide = "CONCAT(a.i, ' ', b.i, REPEAT('x', 50000))"
	million := thousand + " a, " + thousand + " b"
	for _, runaway := range []string{
		"SELECT " + wide + " AS w FROM " + million + " ORDER BY w",
		"SELECT MAX(" + wide + ") FROM " + million + " GROUP BY a.i, b.i",
		"SELECT ROW_NUMBER() OVER (ORDER BY w) FROM (SELECT " + wide + " AS w FROM " + million + ") x",
		"SELECT " + wide + " FROM " + million + " FOR UPDATE",
		"INSERT INTO note SELECT " + wide + " FROM " + million,
		"WITH RECURSIVE r(w) AS (SELECT REPEAT('x', 50000) UNION ALL SELECT CONCAT(w, id) FROM r, site) SELECT COUNT(*) FROM r",
	} {
		c.Expect("! 1041 --memory-limit", runaway)
	}
	c.Exec("COMMIT")
	c.Expect("4 | 0", "SELECT COUNT(*), (SELECT COUNT(*) FROM note) FROM site")
	c.Exec("KILL QUERY " + sleeper)
	if err := <-outcome; sqltest.Number(err) != 1317 {
		t.Errorf("the bystander got %v", err)
	}
}

func TestMemoryLimit_RefusesToAddWhileDataFillsIt(t *testing.T) {
	s := start(t, cramped())
	c := s.Root("petg")
	c.Exec("CREATE TABLE note (id INT PRIMARY KEY, body LONGTEXT)", "BEGIN")
	id := 0
	add := func() error {
		id++
		_, err := c.Query(fmt.Sprintf("INSERT INTO note VALUES (%d, REPEAT('x', 1000000))", id))
		return err
	}
	eventually(t, "a write is refused", func() bool { return sqltest.Number(add()) == 1041 })
	c.Expect("3", "SELECT COUNT(*) FROM site")
	c.Exec("ROLLBACK")
	eventually(t, "writes are taken again", func() bool { return add() == nil })
}

func TestFunctions_RefuseToAllocateWithoutBound(t *testing.T) {
	s := start(t, sqlfront.Config{})
	setGlobal(t, s, "max_allowed_packet", "100000")
	s.Run("petg", `
> SELECT REPLACE(REPEAT('a', 90000), 'a', REPEAT('b', 90000))
! 1301 max_allowed_packet
> SELECT REGEXP_REPLACE(REPEAT('a', 90000), 'a', REPEAT('b', 90000))
! 1301 max_allowed_packet
> SELECT HEX(HEX(SPACE(30000)))
! 1301 max_allowed_packet
> SELECT CONCAT(SPACE(60000), SPACE(60000))
! 1301 max_allowed_packet
> SELECT CAST('a' AS BINARY(99999999999))
! 1074 too long
> SELECT ST_GeomFromWKB(x'0102000000ffffffff0000000000000000000000000000000000000000000000000000000000000000')
! 3037
> SELECT REPLACE('banana', 'an', 'o'), REPLACE('a', '', 'b'), REPLACE('a', NULL, 'b'), HEX(CAST('a' AS BINARY(2))), ST_GeomFromWKB(NULL)
booa | a | NULL | 6100 | NULL
> SELECT ST_AsText(ST_GeomFromWKB(ST_AsWKB(ST_GeomFromText('GEOMETRYCOLLECTION(POINT(1 2),POLYGON((0 0,0 1,1 1,0 0)),LINESTRING(0 0,1 1))'))))
GEOMETRYCOLLECTION(POINT(1 2),POLYGON((0 0,0 1,1 1,0 0)),LINESTRING(0 0,1 1))
`)
}

func TestGroupBy_ReturnsTheFailureOfASlowAggregate(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	c.Expect("! 1301", "SELECT MAX(REPEAT('x', 1e9 + SLEEP(0.1) + a.i)) FROM "+thousand+" a, "+thousand+" b GROUP BY a.i")
}

func TestOrderBy_IsStableAndPutsNullFirst(t *testing.T) {
	c := start(t, sqlfront.Config{}).Root("petg")
	const pairs = "SELECT column_1 FROM (VALUES ROW(2, 'a'), ROW(NULL, 'b'), ROW(1, 'c'), ROW(2, 'd'), ROW(NULL, 'e')) v ORDER BY "
	c.Expect("b\ne\nc\na\nd", pairs+"column_0")
	c.Expect("d\na\nc\ne\nb", pairs+"column_0 DESC, column_1 DESC")
}

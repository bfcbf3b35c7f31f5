package sqlfront_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/sqlfront"
)

// The kernel's tests cut the power inside one database. This one does so around
// them: in the first start, and as databases and accounts come and go.
func TestDataDirectory_SurvivesAPowerCutAtEveryOperation(t *testing.T) {
	script := []string{
		"CREATE DATABASE a", "CREATE TABLE a.t (id INT PRIMARY KEY, s TIS(INT))", "CREATE USER ana",
		"CREATE TEMPORARY TABLE a.passing (id INT)", "DROP TEMPORARY TABLE a.passing",
		"DROP DATABASE a", "CREATE DATABASE a", "DROP USER ana",
	}
	start := func(t *testing.T, fs *vfstest.FS) *sqltest.Conn {
		return sqltest.Start(t, sqlfront.Config{Dir: "data", Kernel: kernel.Options{FS: fs}}).Root("")
	}
	state := func(c *sqltest.Conn) string {
		return strings.Join([]string{
			c.Rows("SHOW DATABASES"), c.Rows("SELECT user FROM mysql.user ORDER BY 1"),
			c.Rows("SELECT table_name FROM information_schema.tables WHERE table_schema = 'a' ORDER BY 1"),
		}, "\n")
	}

	type cut struct {
		before vfstest.Op
		fs     *vfstest.FS
		done   int
	}
	var (
		mu   sync.Mutex
		cuts []cut
		done int
	)
	fs, rng := vfstest.New(), rand.New(rand.NewPCG(1, 1))
	fs.SetHook(func(op vfstest.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if op.Changes() {
			cuts = append(cuts, cut{op, fs.PowerCut(nil), done}, cut{op, fs.PowerCut(rng), done})
		}
		return nil
	})
	c := start(t, fs)
	states := []string{state(c)}
	for _, statement := range script {
		c.Exec(statement)
		states = append(states, state(c))
		mu.Lock()
		done++
		mu.Unlock()
	}
	fs.SetHook(nil)

	for _, cut := range cuts {
		t.Run(cut.before.Name, func(t *testing.T) {
			c := start(t, cut.fs)
			if got := state(c); !slices.Contains(states[cut.done:min(cut.done+2, len(states))], got) {
				t.Errorf("cut before %+v, after %d statements, left:\n%s", cut.before, cut.done, got)
			}
			c.Expect("", "CALL petg_check()")
		})
	}
	t.Logf("%d points", len(cuts)/2)
}

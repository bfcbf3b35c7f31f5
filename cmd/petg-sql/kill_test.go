package main

import (
	"bufio"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

const (
	bankWriters  = 16
	bankAccounts = 8
	// victimDir makes a copy of the test's process serve that directory.
	victimDir = "PETG_TEST_VICTIM_DIR"
)

// A bank moves amounts between the balances of accounts and their series, so
// that all of them add up to zero. Each transfer also counts itself.
type bank struct {
	pool         *sql.DB
	acknowledged [bankWriters]atomic.Int64
}

func (b *bank) create(t *testing.T) {
	statements := []string{
		"CREATE TABLE account (id INT PRIMARY KEY, balance BIGINT, saved TIS(BIGINT, MINUTE))",
		"CREATE TABLE writer (id INT PRIMARY KEY, transfers INT, history TIS(INT, SECOND))",
	}
	for id := range bankAccounts {
		statements = append(statements, fmt.Sprintf("INSERT INTO account VALUES (%d, 0, TIS('2020-01-01 00:00', '2020-01-01 00:04', 0))", id))
	}
	for id := range bankWriters {
		statements = append(statements, fmt.Sprintf("INSERT INTO writer (id, transfers) VALUES (%d, 0)", id))
	}
	for _, statement := range statements {
		if _, err := b.pool.Exec(statement); err != nil {
			t.Fatal(err)
		}
	}
}

func credit(rng *rand.Rand, amount int) string {
	id, minute := rng.IntN(bankAccounts), rng.IntN(5)
	if minute == 4 {
		return fmt.Sprintf("UPDATE account SET balance = balance + %d WHERE id = %d", amount, id)
	}
	return fmt.Sprintf(`UPDATE account SET saved = TIS_SET(saved, '2020-01-01 00:0%[1]d', '2020-01-01 00:0%d', TIS_AT(saved, '2020-01-01 00:0%[1]d') + %[3]d)
		WHERE id = %d`, minute, minute+1, amount, id)
}

func (b *bank) transfer(writer int, rng *rand.Rand) error {
	levels := []sql.IsolationLevel{sql.LevelReadCommitted, sql.LevelRepeatableRead, sql.LevelSerializable}
	tx, err := b.pool.BeginTx(context.Background(), &sql.TxOptions{Isolation: levels[writer%len(levels)]})
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	amount, n := rng.IntN(100), b.acknowledged[writer].Load()
	for _, statement := range []string{
		credit(rng, -amount),
		fmt.Sprintf("UPDATE writer SET transfers = transfers + 1 WHERE id = %d", writer),
		fmt.Sprintf("INSERT INTO writer__history (id, valid_from, value) VALUES (%d, TIMESTAMP('2020-01-01') + INTERVAL %d SECOND, %[2]d)", writer, n),
		credit(rng, amount),
	} {
		if _, err := tx.Exec(statement); err != nil {
			return err
		}
	}
	if err = tx.Commit(); err == nil {
		b.acknowledged[writer].Add(1)
	}
	return err
}

var errUnbalanced = errors.New("a snapshot does not add up")

func (b *bank) audit() error {
	var total, uncounted float64
	err := b.pool.QueryRow(`SELECT (SELECT SUM(balance + TIS_AGGR_INTEGRAL(saved) / 60) FROM account),
		(SELECT SUM(ABS(transfers - COALESCE(TIS_AGGR_COUNT(history), 0))) FROM writer)`).Scan(&total, &uncounted)
	if err == nil && (total != 0 || uncounted != 0) {
		err = fmt.Errorf("%w: the total is %v, and %v transfers are half counted", errUnbalanced, total, uncounted)
	}
	return err
}

// work transfers and audits until so many transfers have committed, and calls
// then while that goes on. What then returns says whether the server is gone.
func (b *bank) work(t *testing.T, seed uint64, transfers int64, then func() (gone bool)) {
	var (
		wg      sync.WaitGroup
		commits atomic.Int64
		over    atomic.Bool
		enough  = make(chan struct{})
		ready   = sync.OnceFunc(func() { close(enough) })
		failed  [bankWriters]error
	)
	for writer := range bankWriters {
		wg.Go(func() {
			defer ready()
			for rng := rand.New(rand.NewPCG(seed, uint64(writer))); failed[writer] == nil && !over.Load(); {
				err := b.transfer(writer, rng)
				if err == nil && commits.Add(1) == transfers {
					ready()
				}
				if err == nil || sqltest.Number(err) == 1213 {
					err = b.audit()
				}
				failed[writer] = err
			}
		})
	}
	<-enough
	gone := then()
	over.Store(true)
	wg.Wait()
	for _, err := range failed {
		if err != nil && (!gone || sqltest.Number(err) != 0 || errors.Is(err, errUnbalanced)) {
			t.Fatal(err)
		}
	}
	if commits.Load() < transfers {
		t.Fatalf("only %d transfers committed: %v", commits.Load(), failed)
	}
}

// reconcile finds every acknowledged transfer, and for each writer at most one more.
func (b *bank) reconcile(t *testing.T) {
	for writer := range bankWriters {
		var found int64
		err := b.pool.QueryRow(fmt.Sprint("SELECT transfers FROM writer WHERE id = ", writer)).Scan(&found)
		if acknowledged := b.acknowledged[writer].Swap(found); err != nil || found < acknowledged || found > acknowledged+1 {
			t.Fatalf("writer %d had %d transfers acknowledged; found %d and %v", writer, acknowledged, found, err)
		}
	}
	if err := b.audit(); err != nil {
		t.Fatal(err)
	}
}

// startVictim serves dir from another process, and returns a function that sends that SIGKILL.
func startVictim(t *testing.T, dir string) (pool *sql.DB, kill func()) {
	process := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
	process.Env = append(os.Environ(), victimDir+"="+dir, rootPasswordVariable+"=")
	log, err := process.StderrPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	var event struct{ Address string }
	var said strings.Builder
	for lines := bufio.NewScanner(log); event.Address == "" && lines.Scan(); {
		fmt.Fprintln(&said, lines.Text())
		_ = json.Unmarshal(lines.Bytes(), &event)
	}
	if event.Address == "" {
		t.Fatalf("the server did not start: %s", &said)
	}
	login := mysql.NewConfig()
	login.Net, login.Addr, login.User, login.DBName, login.Logger = "tcp", event.Address, "root", "petg", &mysql.NopLogger{}
	pool = sqltest.Open(t, login)
	pool.SetMaxIdleConns(bankWriters)

	rest := make(chan []byte, 1)
	go func() {
		text, _ := io.ReadAll(log)
		rest <- text
	}()
	return pool, func() {
		err := process.Process.Kill()
		if text := string(<-rest); err != nil || strings.Contains(text, "DATA RACE") || strings.Contains(text, "panic") {
			t.Errorf("killing the server gave %v; it had said:\n%s", err, text)
		}
		_ = process.Wait() // it was killed
	}
}

func TestServe_KeepsEveryAcknowledgedTransferAcrossKill9(t *testing.T) {
	if dir := os.Getenv(victimDir); dir != "" {
		os.Args = []string{"petg-sql", "serve", "--data", dir, "--listen", "127.0.0.1:0", "--log-format", "json", "--memtable", "16KB", "--local-memtable", "1KB"}
		main()
		return
	}
	var b bank
	dir := t.TempDir()
	for round := range 8 {
		var kill func()
		if b.pool, kill = startVictim(t, dir); round == 0 {
			b.create(t)
		}
		b.reconcile(t)

		unfinished, err := b.pool.Begin()
		if err == nil {
			_, err = unfinished.Exec("INSERT INTO account VALUES (-1, 1, TIS('2020-01-01 00:00', '2020-01-01 00:04', 1))")
		}
		if err != nil {
			t.Fatal(err)
		}
		b.work(t, uint64(round), int64(40+17*round), func() bool {
			kill()
			return true
		})
		_ = unfinished.Rollback() // frees the dead connection
		if err := sqlfront.Check(dir); err != nil {
			t.Fatal(err)
		}
	}
	b.pool = sqltest.Open(t, sqltest.Start(t, sqlfront.Config{Dir: dir}).Login("petg"))
	b.reconcile(t)
}

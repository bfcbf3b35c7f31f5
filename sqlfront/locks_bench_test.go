package sqlfront_test

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/sqlfront"
)

const (
	sensors       = 64
	sensorsPerRun = 4 // that one transaction writes
)

// BenchmarkLocks compares interval locks with whole-entity locks, through SQL
// and with real fsyncs. Of the transactions 60% append a reading to four
// sensors, 5% correct a past one, and 35% read a sensor's last hour. No two write
// the same second. With locks=entity a writer first takes each sensor FOR UPDATE;
// with locks=interval it reads the same row without, so the statements are as many.
func BenchmarkLocks(b *testing.B) {
	for _, connections := range []int{1, 2, 4, 8, 16, 32} {
		for _, locks := range []struct{ name, clause string }{{"interval", ""}, {"entity", " FOR UPDATE"}} {
			b.Run(fmt.Sprintf("connections=%d/locks=%s", connections, locks.name), func(b *testing.B) {
				benchmarkLocks(b, connections, "SELECT name FROM sensor WHERE id = ?"+locks.clause)
			})
		}
	}
}

func benchmarkLocks(b *testing.B, connections int, visit string) {
	s := sqltest.Start(b, sqlfront.Config{})
	root := s.Root("petg")
	root.Exec("CREATE TABLE sensor (id INT PRIMARY KEY, name VARCHAR(16), power TIS(INT, SECOND))")
	for id := range sensors {
		root.Exec(fmt.Sprintf("INSERT INTO sensor (id, name) VALUES (%d, 's%[1]d')", id))
	}
	login := s.Login("petg")
	login.InterpolateParams = true
	pool := sqltest.Open(b, login)
	pool.SetMaxIdleConns(connections)

	var next, deadlocks atomic.Int64
	latencies := make([]time.Duration, b.N)
	var wg sync.WaitGroup
	b.ResetTimer()
	for range connections {
		wg.Go(func() {
			for i := next.Add(1) - 1; i < int64(b.N); i = next.Add(1) - 1 {
				start := time.Now()
				err := sensorTransaction(b.Context(), pool, visit, i)
				for ; sqltest.Number(err) == 1213; err = sensorTransaction(b.Context(), pool, visit, i) {
					deadlocks.Add(1)
				}
				if latencies[i] = time.Since(start); err != nil {
					b.Error(err)
					return
				}
			}
		})
	}
	wg.Wait()
	b.StopTimer()

	metrics := httptest.NewRecorder()
	s.Metrics().ServeHTTP(metrics, httptest.NewRequest("GET", "/metrics", nil))
	_, line, _ := strings.Cut(metrics.Body.String(), `petg_lock_waits_total{database="petg"}`)
	var waits float64
	if _, err := fmt.Sscan(line, &waits); err != nil {
		b.Fatal("the metrics have no count of lock waits: ", err)
	}
	slices.Sort(latencies)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "tx/s")
	b.ReportMetric(latencies[b.N/2].Seconds()*1000, "p50-ms")
	b.ReportMetric(latencies[b.N*99/100].Seconds()*1000, "p99-ms")
	b.ReportMetric(float64(deadlocks.Load()), "deadlocks")
	b.ReportMetric(waits, "waits")
}

// sensorTransaction runs the i-th transaction, the same way each time.
func sensorTransaction(ctx context.Context, pool *sql.DB, visit string, i int64) error {
	rng, start := rand.New(rand.NewPCG(1, uint64(i))), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	at := start.Add(time.Duration(i) * time.Second)
	switch kind := rng.IntN(100); {
	case kind < 35:
		_, err := pool.ExecContext(ctx, "SELECT * FROM TIS_SLICE('sensor.power', ?, ?) WHERE id = ?", at.Add(-time.Hour), at, rng.IntN(sensors))
		return err
	case kind < 40:
		at = start.Add(-time.Duration(i+1) * time.Second)
	}
	tx, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	for range sensorsPerRun {
		id := rng.IntN(sensors)
		if _, err := tx.Exec(visit, id); err != nil {
			return err
		}
		if _, err := tx.Exec("INSERT INTO sensor__power (id, valid_from, value) VALUES (?, ?, ?)", id, at, rng.IntN(1000)); err != nil {
			return err
		}
	}
	return tx.Commit()
}

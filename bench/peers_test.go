package main

import (
	"context"
	"errors"
	"os"
	"sync"
	"testing"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/testenv"
)

// loadedPeer starts a server with a small city in it.
func loadedPeer(t *testing.T, start func(*bench, cityFiles) (engine, error)) *contestant {
	t.Helper()
	// Not t.TempDir, which the peer's own user could not enter.
	work, err := os.MkdirTemp("", "petg-bench")
	must(t, err)
	t.Cleanup(func() { remove(work) })
	must(t, os.Chmod(work, 0o755))

	b := &bench{city: city.City{Seed: 1, Side: 6, Days: 10}, work: work, inputs: work, tiny: true, interrupt: context.Background()}
	files, err := b.cityFiles(b.city, city.ByTime)
	must(t, err)
	e, err := start(b, files)
	if errors.Is(err, errMissing) {
		testenv.Missing(t, err.Error())
	}
	must(t, err)
	x, err := b.enter(t.Name(), e, b.city, b.cityModel())
	must(t, err)
	t.Cleanup(x.leave)
	return x
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var serverPeers = map[string]func(*bench, cityFiles) (engine, error){
	"PostgreSQL": (*bench).startPostgreSQL,
	"MariaDB":    (*bench).startMariaDB,
}

// A peer's reach request is many queries, which must all see the same data.
func TestTransactionSpansStatements(t *testing.T) {
	for name, begin := range map[string]string{"PostgreSQL": postgresqlSnapshot, "MariaDB": mariadbSnapshot} {
		t.Run(name, func(t *testing.T) {
			x := loadedPeer(t, serverPeers[name])
			writer, err := x.connect()
			must(t, err)
			defer writer.close()

			change := x.workload.next(update)
			look := request{kind: snapshot, from: change.from, to: change.from + 1}
			before := x.model.read(look)
			must(t, x.client.exec(begin))
			must(t, x.check("a read before the update", look))
			must(t, writer.transact(x.write(change)))
			must(t, x.check("a read in the same transaction", look))
			must(t, x.client.exec("COMMIT"))

			x.model.write(change)
			must(t, x.check("a read after the transaction", look))
			if x.model.read(look) == before {
				t.Error("the update changed nothing, so this test shows nothing")
			}
		})
	}
}

// A peer may refuse a write that meets another, but not lose part of it.
func TestConcurrentWritesAreWhole(t *testing.T) {
	for name, start := range serverPeers {
		t.Run(name, func(t *testing.T) {
			x := loadedPeer(t, start)
			clients := make([]*client, 4)
			for i := range clients {
				c, err := x.connect()
				must(t, err)
				defer c.close()
				clients[i] = c
			}
			committed := 0
			for range 20 {
				// The windows overlap, each a tick before the last, so that writers split each other's rows.
				window := x.workload.next(update)
				var mu sync.Mutex
				var writers sync.WaitGroup
				for i, c := range clients {
					r, shift := x.workload.next(update), second(i*tickSeconds)
					r.from, r.to = max(window.from-shift, 0), window.to-shift
					writers.Go(func() {
						if c.transact(x.write(r)) == nil {
							mu.Lock()
							defer mu.Unlock()
							x.model.write(r)
							committed++
						}
					})
				}
				writers.Wait()
			}
			if committed < 20 {
				t.Fatalf("%d writes were committed in 20 rounds", committed)
			}
			for road := 1; road <= x.bench.city.Roads(); road++ {
				must(t, x.check("history", request{kind: history, id: road, to: second(x.bench.city.Ticks() * tickSeconds)}))
			}
		})
	}
}

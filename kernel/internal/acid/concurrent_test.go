package acid

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

// transact runs each action as a statement, and lets other goroutines in at every turn.
func transact(ctx context.Context, db *kernel.DB, level kernel.Isolation, statements ...action) error {
	tx, err := db.Begin(kernel.TxOptions{Isolation: level})
	if err != nil {
		return err
	}
	defer tx.Rollback()
	for _, a := range statements {
		err := tx.Statement(ctx, kernel.StatementOptions{}, func() error {
			defer runtime.Gosched()
			return a(tx)
		})
		if err != nil {
			return err
		}
	}
	runtime.Gosched()
	return tx.Commit(ctx)
}

// inParallel gives each of n goroutines a generator of its own, and waits for them.
func inParallel(t *testing.T, n int, work func(id int, rng *rand.Rand) error) {
	var wg sync.WaitGroup
	for id := range n {
		wg.Go(func() {
			if err := work(id, rand.New(rand.NewPCG(1, uint64(id)))); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
}

// A cell is a meter's number, or its level in one second.
type cell int

const (
	cellMeters    = 3
	cellsPerMeter = 3
	cells         = cellMeters * cellsPerMeter
)

func (c cell) place() (key, at int) { return int(c) / cellsPerMeter, int(c)%cellsPerMeter - 1 }

func (c cell) get(tx *kernel.Tx) (int, error) {
	key, at := c.place()
	if at < 0 {
		return number(tx, key), nil
	}
	return levelAt(tx, key, at)
}

func (c cell) set(n int) action {
	key, at := c.place()
	if at < 0 {
		return setNumber(key, n)
	}
	return write(key, "level", seconds(at, at+1), n)
}

// add also reports the value that it replaced.
func (c cell) add(n int, old *int) action {
	return func(tx *kernel.Tx) (err error) {
		if *old, err = c.get(tx); err != nil {
			return err
		}
		return c.set(*old + n)(tx)
	}
}

func readCells(into *[cells]int) action {
	return func(tx *kernel.Tx) (err error) {
		for c := cell(0); c < cells && err == nil; c++ {
			into[c], err = c.get(tx)
		}
		return err
	}
}

func balanced(tx *kernel.Tx) error {
	var values [cells]int
	err, total := readCells(&values)(tx), 0
	for _, n := range values {
		total += n
	}
	if err == nil && total != 0 {
		err = fmt.Errorf("a snapshot has %v, which add up to %d", values, total)
	}
	return err
}

func TestSixteenWriters_KeepTheTotalInEverySnapshotAndAcrossPowerCuts(t *testing.T) {
	fs, cuts := vfstest.New(), rand.New(rand.NewPCG(2, 2))
	for round := range 8 {
		db, err := kernel.Open(dir, tiny(fs))
		must(t, err)
		if round == 0 {
			must(t, db.Update(t.Context(), setUp(cellMeters)))
		}
		var commits atomic.Int64
		var next *vfstest.FS
		inParallel(t, 16, func(_ int, rng *rand.Rand) error {
			for range 40 {
				amount, level := rng.IntN(100), kernel.Isolation(rng.IntN(3))
				err := transact(t.Context(), db, level, cell(rng.IntN(cells)).add(-amount, new(int)), cell(rng.IntN(cells)).add(amount, new(int)))
				if err == nil && commits.Add(1) == 50 {
					next = fs.PowerCut(cuts)
				}
				if errors.Is(err, kernel.ErrDeadlock) {
					err = nil
				}
				if err := errors.Join(err, db.Update(t.Context(), balanced)); err != nil {
					return err
				}
			}
			return nil
		})
		must(t, errors.Join(db.Check(t.Context()), db.Close()))
		if fs = next; fs == nil {
			t.Fatalf("only %d transfers committed", commits.Load())
		}
	}
}

// An operation is a whole transaction: it saw some cells, and then set some.
type operation struct{ saw, set map[cell]int }

var cellModel = porcupine.Model{
	Init: func() any { return [cells]int{} },
	Step: func(state, input, _ any) (bool, any) {
		values, op := state.([cells]int), input.(operation)
		for c, n := range op.saw {
			if values[c] != n {
				return false, nil
			}
		}
		for c, n := range op.set {
			values[c] = n
		}
		return true, values
	},
}

// randomOperation runs only what its level promises to make atomic.
func randomOperation(ctx context.Context, db *kernel.DB, level kernel.Isolation, rng *rand.Rand) (operation, error) {
	a := cell(rng.IntN(cells))
	b, n := (a+1+cell(rng.IntN(cells-1)))%cells, 1+rng.IntN(1000)
	var oldA, oldB int
	switch kind := rng.IntN(4); {
	case kind == 0:
		var values [cells]int
		err := transact(ctx, db, level, readCells(&values))
		op := operation{saw: map[cell]int{}}
		for c, n := range values {
			op.saw[cell(c)] = n
		}
		return op, err
	case kind == 1:
		return operation{set: map[cell]int{a: n, b: n}}, transact(ctx, db, level, a.set(n), b.set(n))
	case kind == 2 && level == kernel.Serializable:
		err := transact(ctx, db, level, func(tx *kernel.Tx) (err error) {
			oldA, err = a.get(tx)
			return err
		}, func(tx *kernel.Tx) error { return b.set(oldA + n)(tx) })
		return operation{map[cell]int{a: oldA}, map[cell]int{b: oldA + n}}, err
	}
	err := transact(ctx, db, level, a.add(-n, &oldA), b.add(n, &oldB))
	return operation{map[cell]int{a: oldA, b: oldB}, map[cell]int{a: oldA - n, b: oldB + n}}, err
}

func TestHistories_AreLinearizable(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level kernel.Isolation) {
		db := open(t, tiny(vfstest.New()), cellMeters)
		var clock atomic.Int64
		histories := make([][]porcupine.Operation, 6)
		inParallel(t, len(histories), func(id int, rng *rand.Rand) error {
			for len(histories[id]) < 200 {
				call := clock.Add(1)
				op, err := randomOperation(t.Context(), db, level, rng)
				if err == nil {
					histories[id] = append(histories[id], porcupine.Operation{ClientId: id, Input: op, Call: call, Return: clock.Add(1)})
				} else if !errors.Is(err, kernel.ErrDeadlock) {
					return err
				}
			}
			return nil
		})
		if result := porcupine.CheckOperationsTimeout(cellModel, slices.Concat(histories...), time.Minute); result != porcupine.Ok {
			t.Errorf("porcupine says %s", result)
		}
	})
}

func TestWriters_OfDisjointIntervalsNeverWait(t *testing.T) {
	db := open(t, kernel.Options{}, 3)
	inParallel(t, 16, func(id int, rng *rand.Rand) error {
		for range 50 {
			if err := transact(t.Context(), db, kernel.Isolation(id%3), addToLevel(rng.IntN(3), 2*id, 1), addToLevel(rng.IntN(3), 2*id, 1)); err != nil {
				return err
			}
		}
		return nil
	})
	if stats := db.Stats(); stats.LockWaits != 0 {
		t.Errorf("got %+v", stats)
	}
}

func alter(table string, change func(*kernel.Table)) action {
	return func(tx *kernel.Tx) error {
		if tx.Table(table) == nil {
			return kernel.ErrNotFound
		}
		t := tx.Table(table).Clone()
		change(&t)
		return tx.AlterTable(table, t)
	}
}

func toggleColumn(c kernel.Column) func(*kernel.Table) {
	return func(t *kernel.Table) {
		if i := t.Column(c.Name); i >= 0 {
			t.Columns = slices.Delete(t.Columns, i, i+1)
		} else {
			t.Columns = append(t.Columns, c)
		}
	}
}

func randomChange(rng *rand.Rand) action {
	a, b, n := rng.IntN(6), rng.IntN(6), rng.IntN(8)
	onPipe := func(change func(*kernel.Tx, *kernel.Table, kernel.ID) error) action {
		return func(tx *kernel.Tx) error {
			if t := tx.Table("pipe"); t != nil {
				return change(tx, t, tx.Find(t, integer(n)))
			}
			return nil
		}
	}
	rows := []action{
		insert("meter", a, n), insert("meter", b, n), insert("pipe", n, a, b), insert("pipe", n, b, a), insert("spare", a, n),
		remove(a), addToNumber(a, 1), addToLevel(a, n, 1),
		func(tx *kernel.Tx) error {
			return tx.SetProperties(meter(tx, a), kernel.Property{Name: "id", Value: integer(b)})
		},
		func(tx *kernel.Tx) error { return tx.AddLabels(meter(tx, a), "spare") },
		func(tx *kernel.Tx) error {
			_, err := tx.CreateNode([]string{"spare"}, kernel.Property{Name: "id", Value: integer(a)})
			return err
		},
		func(tx *kernel.Tx) error {
			_, err := tx.CreateEdge("pipe", meter(tx, a), meter(tx, b), kernel.Property{Name: "id", Value: integer(n)})
			return err
		},
		onPipe(func(tx *kernel.Tx, _ *kernel.Table, id kernel.ID) error { return tx.Delete(id) }),
		onPipe(func(tx *kernel.Tx, t *kernel.Table, id kernel.ID) error {
			row := make([]tis.Value, len(t.Columns))
			copy(row, []tis.Value{integer(n), integer(a), integer(b)})
			return tx.UpdateRow(t, id, row)
		}),
	}
	schema := []action{
		create(meterTable("spare")), drop("spare"), create(pipeTable()), drop("pipe"),
		func(tx *kernel.Tx) error { return tx.TruncateTable("meter") },
		alter("meter", toggleColumn(kernel.Column{Name: "extra", Type: tis.TypeInt, NotNull: true, Default: integer(1)})),
		alter("meter", toggleColumn(kernel.Column{Name: "heat", Type: tis.TypeInt, Temporal: true})),
		alter("pipe", toggleColumn(kernel.Column{Name: "extra", Type: tis.TypeInt})),
		alter("meter", func(t *kernel.Table) {
			if t.Indexes = t.Indexes[:1]; n%2 == 0 {
				t.Indexes = append(t.Indexes, kernel.Index{Name: "n", Columns: []string{"n"}, Unique: true})
			}
		}),
		alter("meter", func(t *kernel.Table) { t.Columns[2].Type = []tis.Type{tis.TypeInt, tis.TypeBigint}[n%2] }),
	}
	if rng.IntN(8) == 0 {
		return schema[rng.IntN(len(schema))]
	}
	return rows[rng.IntN(len(rows))]
}

func TestSchemaChanges_BesideWritersKeepEveryInvariant(t *testing.T) {
	refusals := []error{
		kernel.ErrDeadlock, kernel.ErrNotFound, kernel.ErrExists, kernel.ErrSchema,
		kernel.ErrDuplicate, kernel.ErrMissingNode, kernel.ErrInUse, kernel.ErrNotNull,
	}
	fs := vfstest.New()
	db := open(t, tiny(fs), 3)
	inParallel(t, 8, func(id int, rng *rand.Rand) error {
		for range 1500 {
			changes := []action{randomChange(rng), randomChange(rng)}[:1+rng.IntN(2)]
			err := transact(t.Context(), db, kernel.Isolation(rng.IntN(3)), changes...)
			if err == nil && id == 0 {
				err = db.Check(t.Context())
			} else if slices.ContainsFunc(refusals, func(kind error) bool { return errors.Is(err, kind) }) {
				continue
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	want, err := dump(db)
	must(t, errors.Join(err, holds(fs.PowerCut(nil), dir, want)))
	if n := db.Stats().Commits; n < 500 {
		t.Errorf("only %d transactions committed", n)
	}
}

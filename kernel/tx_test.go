package kernel_test

import (
	"errors"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

func TestRollbackTo_TakesAVoidSavepointForTheOneThatVoidedIt(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	tx := value(f.db.Begin(kernel.TxOptions{}))
	value(tx.CreateNode([]string{"kept"}))
	early := tx.Savepoint()
	value(tx.CreateNode([]string{"undone"}))
	void := tx.Savepoint()
	tx.RollbackTo(early)
	value(tx.CreateNode([]string{"undone_by_the_void_one"}, property("size", 1)))
	tx.RollbackTo(void)
	value(tx.CreateNode([]string{"last"}))
	f.ok(tx.Commit(t.Context()))
	f.ok(f.db.Check(t.Context()))
	f.expect("kept", "last")
}

func TestRollbackTo_IgnoresAnotherTransactionsSavepoint(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	var foreign kernel.Savepoint
	f.update(func(tx *kernel.Tx) error {
		foreign = tx.Savepoint()
		return nil
	})
	f.update(func(tx *kernel.Tx) error {
		value(tx.CreateNode([]string{"kept"}))
		tx.RollbackTo(foreign)
		return nil
	})
	f.expect("kept")
}

func TestInsert_ThatIsRefusedUsesUpNoID(t *testing.T) {
	f := newTown(t)
	f.refuse(kernel.ErrDuplicate, "junction", func(tx *kernel.Tx) error { return failure(tx.InsertRow(tx.Table("junction"), integers(1))) })
	f.update(func(tx *kernel.Tx) error {
		if id := value(tx.InsertRow(tx.Table("junction"), integers(3))); id != townRoad+1 {
			t.Errorf("got id %d, want %d", id, townRoad+1)
		}
		return nil
	})
}

func TestEraseTemporal_RefusesAPropertyThatIsGone(t *testing.T) {
	f := newTown(t)
	var cost *kernel.Temporal
	f.update(func(tx *kernel.Tx) error {
		cost = tx.Temporal("road", "cost")
		return tx.TruncateTable("road")
	})
	f.refuse(kernel.ErrNotFound, "road.cost", func(tx *kernel.Tx) error { return tx.EraseTemporal(cost, tis.Always) })
}

func BenchmarkLongTransaction_BesideCommits(b *testing.B) {
	db := value(kernel.Open("db", kernel.Options{FS: vfstest.New()}))
	tx := value(db.Begin(kernel.TxOptions{}))
	create := func(tx *kernel.Tx) error { return failure(tx.CreateNode([]string{"place"})) }
	for b.Loop() {
		if err := errors.Join(tx.Statement(b.Context(), kernel.StatementOptions{}, func() error { return create(tx) }), db.Update(b.Context(), create)); err != nil {
			b.Fatal(err)
		}
	}
	if err := errors.Join(tx.Commit(b.Context()), db.Close()); err != nil {
		b.Fatal(err)
	}
}

func BenchmarkLongTransaction_NewestFirstAndReadBack(b *testing.B) {
	db := value(kernel.Open("db", kernel.Options{FS: vfstest.New()}))
	tx := value(db.Begin(kernel.TxOptions{}))
	id, level := value(tx.CreateNode([]string{"place"})), value(tx.Declare("place", "level", tis.TypeInt, tis.Chronon{}))
	for n := 0; b.Loop(); n-- {
		frozen := tx.Freeze()
		if err := tx.SetTemporal(id, level, ticks(n-1, n), tis.Int(int64(n))); err != nil {
			b.Fatal(err)
		}
		value(tx.Cursor(level).At(id, 0))
		value(frozen.Cursor(level).At(id, 0))
	}
	if err := errors.Join(tx.Commit(b.Context()), db.Close()); err != nil {
		b.Fatal(err)
	}
}

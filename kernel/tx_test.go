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

func TestAlterTable_RefusesASeriesNamedAsAStaticProperty(t *testing.T) {
	f := newTown(t)
	f.update(func(tx *kernel.Tx) error { return tx.SetProperties(1, property("load", 5)) })
	f.refuse(kernel.ErrSchema, "junction.load", func(tx *kernel.Tx) error {
		junction := tx.Table("junction").Clone()
		junction.Columns = append(junction.Columns, kernel.Column{Name: "load", Type: tis.TypeInt, Temporal: true})
		return tx.AlterTable("junction", junction)
	})
}

func TestAlterTable_KeepsAPrimaryKeyThatBecomesMerelyUnique(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.CreateTable(keyed("pump")))
		value(tx.InsertRow(tx.Table("pump"), integers(1)))
		pump := tx.Table("pump").Clone()
		pump.Indexes[0].Primary = false
		f.ok(tx.AlterTable("pump", pump))
		return failure(tx.InsertRow(tx.Table("pump"), integers(9)))
	})
	f.refuse(kernel.ErrDuplicate, "'9'", func(tx *kernel.Tx) error { return failure(tx.InsertRow(tx.Table("pump"), integers(9))) })
}

func TestCreateTable_KeepsASeriesThatCameThroughAnotherLabel(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	f.update(func(tx *kernel.Tx) error {
		value(tx.Declare("pump", "load", tis.TypeInt, tis.Chronon{}))
		load := value(tx.Declare("asset", "load", tis.TypeInt, tis.Chronon{}))
		f.ok(tx.SetTemporal(value(tx.CreateNode([]string{"asset", "pump"}, property("id", 1))), load, ticks(0, 5), tis.Int(7)))
		return tx.CreateTable(keyed("pump"))
	})
	f.expect("asset:pump id=1 load[0,5)=7")
}

func TestDeclare_HidesNothingThatIsWrittenMeanwhile(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	f.update(func(tx *kernel.Tx) error {
		value(tx.Declare("asset", "load", tis.TypeInt, tis.Chronon{}))
		return tx.CreateTable(keyed("site"))
	})
	declare := func(label string) error {
		tx := value(f.db.Begin(kernel.TxOptions{}))
		defer tx.Rollback()
		err := tx.Statement(t.Context(), kernel.StatementOptions{LockWait: -1}, func() error {
			return failure(tx.Declare(label, "load", tis.TypeInt, tis.Chronon{}))
		})
		return errors.Join(err, tx.Commit(t.Context()))
	}
	tx := value(f.db.Begin(kernel.TxOptions{}))
	id := value(tx.CreateNode([]string{"site", "pump", "asset"}, property("id", 1)))
	f.ok(tx.SetTemporal(id, tx.TemporalOf(id, "load"), ticks(0, 5), tis.Int(7)))
	if err := declare("pump"); !errors.Is(err, kernel.ErrLockTimeout) {
		t.Errorf("got %v, want a wait for the new node", err)
	}
	f.ok(tx.Commit(t.Context()))
	f.update(func(tx *kernel.Tx) error {
		return errors.Join(declare("pump"), tx.SetTemporal(id, tx.TemporalOf(id, "load"), ticks(5, 6), tis.Int(8)))
	})
	f.expect("site:pump:asset id=1 load[0,5)=7 load[5,6)=8")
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

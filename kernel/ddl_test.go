package kernel_test

import (
	"errors"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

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

func TestCreateTable_RefusesAnEndOfAnotherKindThanItsKey(t *testing.T) {
	newTown(t).refuse(kernel.ErrSchema, "lane.src", func(tx *kernel.Tx) error {
		lane := tx.Table("road").Clone()
		lane.Name, lane.Columns[lane.Column("src")].Type = "lane", tis.Varchar(8)
		return tx.CreateTable(lane)
	})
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

package acid

import (
	"fmt"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

var levelNames = map[kernel.Isolation]string{
	kernel.ReadCommitted: "read committed", kernel.RepeatableRead: "repeatable read", kernel.Serializable: "serializable",
}

func atEachLevel(t *testing.T, test func(t *testing.T, level kernel.Isolation)) {
	for level, name := range levelNames {
		t.Run(name, func(t *testing.T) { test(t, level) })
	}
}

// sum returns the sum of meter 0's number and its level at second 0, which most tests here move.
func sum(tx *kernel.Tx) (int, error) {
	level, err := levelAt(tx, 0, 0)
	return number(tx, 0) + level, err
}

func sees(want int) action {
	return func(tx *kernel.Tx) error {
		got, err := sum(tx)
		if err == nil && got != want {
			err = fmt.Errorf("saw %d, want %d", got, want)
		}
		return err
	}
}

var increments = map[string]action{"static": addToNumber(0, 1), "series": addToLevel(0, 0, 1)}

func TestReads_SeeCommitsAsTheirLevelSays(t *testing.T) {
	for level, after := range map[kernel.Isolation]int{kernel.ReadCommitted: 2, kernel.RepeatableRead: 0} {
		scene(t, func(t *testing.T, db *kernel.DB) {
			reader, writer := begin(t, db, level), begin(t, db, kernel.ReadCommitted)
			writer.does(all(increments["static"], increments["series"], sees(2)))
			reader.does(sees(0))
			writer.commit()
			must(t, db.Optimize(t.Context(), reader.Temporals("meter")...))
			reader.does(sees(after))
		})
	}
}

func TestStatement_ThatWaitedWorksFromTheCommittedValue(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level kernel.Isolation) {
		for _, increment := range increments {
			scene(t, func(t *testing.T, db *kernel.DB) {
				a, b := begin(t, db, level), begin(t, db, level)
				a.does(increment)
				second := b.waits(increment)
				a.commit()
				second.is(nil)
				b.commit()
				must(t, db.Update(t.Context(), sees(2)))
			})
		}
	})
}

func TestStatement_ThatWaitedAlsoRereadsWhatItDoesNotWrite(t *testing.T) {
	scene(t, func(t *testing.T, db *kernel.DB) {
		a, b := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.does(all(write(0, "flow", seconds(0, 1), 1), write(0, "level", seconds(0, 1), 5)))
		copied := b.waits(func(tx *kernel.Tx) error {
			level, _ := levelAt(tx, 0, 0)
			return write(0, "flow", seconds(0, 1), level)(tx)
		})
		a.commit()
		copied.is(nil)
		b.commit()
		must(t, shows(db, "meter\n[0 0 NULL NULL] level:0-1=5 flow:0-1=5\n[1 0 NULL NULL]\n[2 0 NULL NULL]\npipe\n"))
	})
}

func TestRepeatableRead_RefusesToOverwriteWhatItCannotSee(t *testing.T) {
	for _, increment := range increments {
		scene(t, func(t *testing.T, db *kernel.DB) {
			a := begin(t, db, kernel.RepeatableRead)
			a.does(sees(0))
			must(t, db.Update(t.Context(), increment))
			a.try(kernel.NoLock, increment).is(kernel.ErrDeadlock)
			must(t, db.Update(t.Context(), sees(1)))
		})
	}
}

func TestSerializable_RulesOutWriteSkew(t *testing.T) {
	scene(t, func(t *testing.T, db *kernel.DB) {
		a, b := begin(t, db, kernel.Serializable), begin(t, db, kernel.Serializable)
		both := all(read(0, "level", seconds(0, 1)), read(1, "level", seconds(0, 1)))
		a.does(both)
		b.does(both)
		first := a.waits(write(0, "level", seconds(0, 1), 1))
		b.try(kernel.NoLock, write(1, "level", seconds(0, 1), 1)).is(kernel.ErrDeadlock)
		first.is(nil)
	})
}

func TestSerializable_RulesOutPhantoms(t *testing.T) {
	reading := func(look func(*kernel.Tx)) action {
		return func(tx *kernel.Tx) error {
			look(tx)
			return nil
		}
	}
	for name, c := range map[string]struct{ read, phantom, unrelated action }{
		"scan":       {reading(func(tx *kernel.Tx) { _ = slices.Collect(tx.Rows(tx.Table("meter"))) }), insert("meter", 9), write(0, "level", tis.Always, 1)},
		"count":      {reading(func(tx *kernel.Tx) { tx.CountEdges("pipe") }), insert("pipe", 1, 0, 1), insert("meter", 9)},
		"absent key": {reading(func(tx *kernel.Tx) { meter(tx, 9) }), insert("meter", 9), insert("meter", 8)},
		"edges":      {reading(func(tx *kernel.Tx) { _ = slices.Collect(tx.EdgesAt(meter(tx, 0), kernel.Both)) }), insert("pipe", 1, 0, 1), insert("pipe", 2, 1, 2)},
		"gap":        {read(0, "level", seconds(0, 10)), write(0, "level", seconds(4, 5), 1), write(0, "level", seconds(10, 11), 1)},
		"retention": {read(0, "level", seconds(0, 10)), func(tx *kernel.Tx) error {
			return tx.EraseTemporal(tx.Temporal("meter", "level"), seconds(0, 5))
		}, write(1, "level", seconds(0, 10), 1)},
		"label": {reading(func(tx *kernel.Tx) { _ = slices.Collect(tx.Nodes("Broken")) }), func(tx *kernel.Tx) error {
			return tx.AddLabels(meter(tx, 1), "Broken")
		}, write(0, "level", tis.Always, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			scene(t, func(t *testing.T, db *kernel.DB) {
				reader, writer := begin(t, db, kernel.Serializable), begin(t, db, kernel.ReadCommitted)
				reader.does(c.read)
				writer.does(c.unrelated)
				phantom := writer.waits(c.phantom)
				reader.commit()
				phantom.is(nil)
			})
		})
	}
}

func TestConstraints_HoldBetweenTransactions(t *testing.T) {
	addColumn := func(tx *kernel.Tx) error {
		t := tx.Table("meter").Clone()
		t.Columns = append(t.Columns, kernel.Column{Name: "extra", Type: tis.TypeInt, NotNull: true})
		return tx.AlterTable("meter", t)
	}
	for name, c := range map[string]struct {
		first, second action
		outcome       error
	}{
		"one key twice":           {insert("meter", 9), insert("meter", 9), kernel.ErrDuplicate},
		"edge to a deleted node":  {remove(1), insert("pipe", 1, 0, 1), kernel.ErrMissingNode},
		"series of a deleted one": {remove(1), write(1, "level", seconds(0, 1), 1), kernel.ErrNotFound},
		"delete under a new edge": {insert("pipe", 1, 0, 1), remove(1), nil},
		"one table twice":         {create(meterTable("new")), create(meterTable("new")), kernel.ErrExists},
		"row in a dropped table":  {drop("pipe"), insert("pipe", 1, 0, 1), kernel.ErrNotFound},
		"drop under a writer":     {write(0, "level", seconds(0, 1), 1), all(drop("pipe"), drop("meter")), nil},
		"row without a new column": {
			all(remove(0), remove(1), remove(2), addColumn), insert("meter", 9), kernel.ErrNotNull,
		},
	} {
		t.Run(name, func(t *testing.T) {
			atEachLevel(t, func(t *testing.T, level kernel.Isolation) {
				scene(t, func(t *testing.T, db *kernel.DB) {
					a, b := begin(t, db, level), begin(t, db, level)
					a.does(c.first)
					second := b.waits(c.second)
					a.commit()
					second.is(c.outcome)
					b.commit()
				})
			})
		})
	}
}

func TestKeyChange_KeepsANewTableFromTakingInItsEdgesMeanwhile(t *testing.T) {
	scene(t, func(t *testing.T, db *kernel.DB) {
		must(t, db.Update(t.Context(), all(drop("pipe"), func(tx *kernel.Tx) error {
			_, err := tx.CreateEdge("pipe", meter(tx, 0), meter(tx, 1), kernel.Property{Name: "id", Value: integer(1)})
			return err
		})))
		a, b := begin(t, db, kernel.ReadCommitted), begin(t, db, kernel.ReadCommitted)
		a.does(func(tx *kernel.Tx) error {
			return tx.SetProperties(meter(tx, 0), kernel.Property{Name: "id", Value: integer(9)})
		})
		second := b.waits(create(pipeTable()))
		a.commit()
		second.is(nil)
		b.commit()
	})
}

func TestDelete_FindsANewEdgeThoughTheNewestIsTheSame(t *testing.T) {
	restart := func(src int) action {
		return func(tx *kernel.Tx) error {
			pipes := tx.Table("pipe")
			return tx.UpdateRow(pipes, tx.Find(pipes, integer(1)), []tis.Value{integer(1), integer(src), integer(2)})
		}
	}
	scene(t, func(t *testing.T, db *kernel.DB) {
		must(t, db.Update(t.Context(), insert("pipe", 1, 0, 2)))
		a := begin(t, db, kernel.RepeatableRead)
		a.does(sees(0))
		must(t, db.Update(t.Context(), all(insert("pipe", 2, 0, 2), restart(1), restart(0))))
		a.try(kernel.NoLock, remove(0)).is(kernel.ErrDeadlock)
	})
}

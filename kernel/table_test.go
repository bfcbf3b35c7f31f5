package kernel_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

func TestBadWrites_AreNamedAndChangeNothing(t *testing.T) {
	f := newTown(t)
	set := func(id kernel.ID, iv tis.Interval, v tis.Value) func(*kernel.Tx) error {
		return func(tx *kernel.Tx) error {
			return tx.SetEntries(id, tx.Temporal("road", "cost"), []tis.Entry{{Interval: ticks(0, 10), Value: tis.Int(1)}, {Interval: iv, Value: v}})
		}
	}
	insert := func(table string, row ...int64) func(*kernel.Tx) error {
		return func(tx *kernel.Tx) error { return failure(tx.InsertRow(tx.Table(table), integers(row...))) }
	}
	f.refuse(tis.ErrValue, "fast", set(townRoad, ticks(0, 10), tis.Text("fast")))
	f.refuse(tis.ErrTime, "00:00:20", set(townRoad, ticks(20, 10), tis.Int(1)))
	f.refuse(tis.ErrTime, "no time", set(townRoad, ticks(10, 10), tis.Int(1)))
	f.refuse(tis.ErrTime, "chronon", set(townRoad, ticks(0, 15), tis.Value{}))
	f.refuse(kernel.ErrNotFound, "99", set(99, ticks(0, 10), tis.Int(1)))
	f.refuse(kernel.ErrNotFound, "junction 1", set(1, ticks(0, 10), tis.Int(1)))
	f.refuse(kernel.ErrDuplicate, "'1'", insert("junction", 1))
	f.refuse(tis.ErrRange, "junction.id", insert("junction", 1<<40))
	f.refuse(kernel.ErrMissingNode, "77", insert("road", 8, 1, 77, 0))
	f.refuse(kernel.ErrInUse, "road 7", func(tx *kernel.Tx) error { return tx.Delete(1) })
	f.refuse(kernel.ErrInUse, "road 7", func(tx *kernel.Tx) error { return tx.SetProperties(1, property("id", 5)) })
	f.refuse(kernel.ErrInUse, "road", func(tx *kernel.Tx) error { return tx.DropTable("junction") })
	f.refuse(kernel.ErrInUse, "road 7", func(tx *kernel.Tx) error { return tx.TruncateTable("junction") })
	f.refuse(kernel.ErrNotNull, "junction.id", func(tx *kernel.Tx) error { return failure(tx.CreateNode([]string{"junction"})) })
	f.refuse(kernel.ErrSchema, "road", func(tx *kernel.Tx) error { return failure(tx.CreateNode([]string{"road"})) })
	f.refuse(kernel.ErrSchema, "junction", func(tx *kernel.Tx) error { return tx.RemoveLabels(1, "junction") })
	f.refuse(tis.ErrValue, "road.cost", func(tx *kernel.Tx) error { return tx.SetProperties(townRoad, property("cost", 5)) })
	f.refuse(kernel.ErrExists, "road", func(tx *kernel.Tx) error { return tx.CreateTable(keyed("road")) })
}

func TestWrites_AreFlooredToTheChronon(t *testing.T) {
	f := newTown(t)
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.SetTemporal(townRoad, tx.Temporal("road", "cost"), ticks(11, 13), tis.Text("5")))
		return tx.SetTemporal(townRoad, tx.Temporal("road", "cost"), ticks(45, 79), tis.Int(6))
	})
	f.expect("junction id=1", "junction id=2", "road 1>2 id=7 cost[0,10)=30 cost[10,20)=5 cost[20,40)=30 cost[40,70)=6")
}

func TestDelete_CascadesAndLeavesNoHistoryToANewRow(t *testing.T) {
	f := newTown(t)
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.Delete(2))
		return failure(tx.InsertRow(tx.Table("road"), integers(7, 1, 1, 0)))
	})
	f.expect("junction id=1", "road 1>1 id=7")
	f.update(func(tx *kernel.Tx) error { return tx.DeleteEdges(1, 1, "road") })
	f.expect("junction id=1")
}

func alter(name string, change func(*kernel.Table)) func(*kernel.Tx) error {
	return func(tx *kernel.Tx) error {
		next := tx.Table(name).Clone()
		change(&next)
		return tx.AlterTable(name, next)
	}
}

func TestAlterTable_KeepsHistory(t *testing.T) {
	f := newTown(t)
	f.update(alter("road", func(t *kernel.Table) {
		t.Name, t.Columns[3].Name = "street", "seconds"
		t.Columns = append(t.Columns, kernel.Column{Name: "lanes", Type: tis.TypeInt, NotNull: true, Default: tis.Int(2)})
		t.Indexes = append(t.Indexes, kernel.Index{Name: "ends", Columns: []string{"src", "dst"}, Unique: true})
	}))
	f.update(alter("junction", func(t *kernel.Table) { t.Name = "corner" }))
	f.expect("corner id=1", "corner id=2", "street 1>2 id=7 lanes=2 seconds[0,60)=30")
	f.refuse(kernel.ErrDuplicate, "'1-2'", func(tx *kernel.Tx) error { return failure(tx.InsertRow(tx.Table("street"), integers(8, 1, 2, 0, 1))) })

	f.refuse(kernel.ErrSchema, "chronon", alter("street", func(t *kernel.Table) { t.Columns[3].Chronon = value(tis.ParseChronon("HOUR", "")) }))
	f.update(alter("street", func(t *kernel.Table) { t.Columns[3].Type, t.Edge = tis.TypeDouble, false }))
	f.expect("corner id=1", "corner id=2", "street id=7 src=1 dst=2 lanes=2 seconds[0,60)=30")
	f.update(alter("street", func(t *kernel.Table) {
		t.Edge, t.From.Table, t.To.Table = true, "corner", "corner"
		t.Columns[3].ID, t.Columns = 0, t.Columns[:4] // dropped, and added again
	}))
	f.expect("corner id=1", "corner id=2", "street 1>2 id=7")
}

func TestCreateTable_TakesInWhatBearsItsNameOrIsRefused(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	f.update(func(tx *kernel.Tx) error {
		id := value(tx.CreateNode([]string{"old", "pump"}, property("id", 1), property("age", 9)))
		value(tx.CreateNode([]string{"pump"}, property("id", 1)))
		return tx.SetTemporal(id, value(tx.DeclareFor(id, "flow", tis.Int(4))), ticks(0, 60), tis.Int(4))
	})
	pump := keyed("pump", kernel.Column{Name: "flow", Type: tis.TypeInt, Temporal: true})
	create := func(tx *kernel.Tx) error { return tx.CreateTable(pump) }
	f.refuse(kernel.ErrDuplicate, "pump", create)
	f.update(func(tx *kernel.Tx) error { return tx.SetProperties(2, property("id", 2)) })
	f.update(create)
	f.update(func(tx *kernel.Tx) error { return tx.RemoveLabels(1, "old") })
	f.expect("pump id=1 age=9 flow[0,60)=4", "pump id=2")
	f.update(func(tx *kernel.Tx) error { return tx.DropTable("pump") })
	f.expect()
}

func TestRemoveLabels_KeepsTheSeries(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	f.update(func(tx *kernel.Tx) error {
		id := value(tx.CreateNode([]string{"a", "b"}))
		f.ok(tx.SetTemporal(id, value(tx.DeclareFor(id, "on", tis.Bool(true))), ticks(0, 5), tis.Bool(true)))
		return tx.RemoveLabels(id, "a")
	})
	f.expect("b on[0,5)=true")
	f.update(func(tx *kernel.Tx) error { return tx.RemoveProperty(1, "on") })
	f.expect("b")
}

func TestSerials_AreNotReusedAfterDeletionOrRestart(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	note := keyed("note")
	note.Columns[0].AutoIncrement = true
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.CreateTable(note))
		return tx.Delete(value(tx.InsertRow(tx.Table("note"), integers(41))))
	})
	f.expect()
	f.update(func(tx *kernel.Tx) error { return failure(tx.CreateNode([]string{"note"})) })
	f.expect("note id=42")
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.TruncateTable("note"))
		return failure(tx.CreateNode([]string{"note"}))
	})
	f.expect("note id=1")
}

func TestScan_FollowsTheOrderOfEveryKind(t *testing.T) {
	for kind, ascending := range map[tis.Kind][]string{
		tis.KindInt:     {"-9223372036854775808", "-1", "0", "256", "9223372036854775807"},
		tis.KindFloat:   {"-1e+300", "-0.5", "0", "1e-07", "2"},
		tis.KindDecimal: {"-10", "-9.55", "-9.5", "0.01", "100"},
		tis.KindText:    {"", "a", "a\x00", "ab", "b"},
	} {
		f := newFixture(t, kernel.Options{})
		table := keyed("t", kernel.Column{Name: "v", Type: tis.Type{Kind: kind}})
		table.Indexes = append(table.Indexes, kernel.Index{Name: "v", Columns: []string{"v", "id"}})
		f.update(func(tx *kernel.Tx) error {
			f.ok(tx.CreateTable(table))
			for i, text := range slices.Backward(ascending) {
				value(tx.InsertRow(tx.Table("t"), []tis.Value{tis.Int(int64(i)), tis.Text(text)}))
			}
			return failure(tx.InsertRow(tx.Table("t"), []tis.Value{tis.Int(9), {}}))
		})
		f.view(func(v *kernel.View) {
			lo, hi := []tis.Value{tis.Text(ascending[1])}, []tis.Value{tis.Text(ascending[3])}
			for want, r := range map[string]kernel.KeyRange{"901234": {}, "123": {Lo: lo, Hi: hi}, "32109": {Hi: hi, Reverse: true}} {
				var got strings.Builder
				for id := range v.Scan(v.Table("t"), 1, r) {
					got.WriteString(v.Key(v.Table("t"), id).String())
				}
				if got.String() != want {
					t.Errorf("%s %+v: rows %s, want %s", kind, r, &got, want)
				}
			}
		})
	}
}

func TestDropTable_SeesAnEdgeCommittedMeanwhile(t *testing.T) {
	f := newTown(t)
	f.update(func(tx *kernel.Tx) error { return tx.DropTable("road") })
	runs := 0
	err := f.db.Update(t.Context(), func(tx *kernel.Tx) error {
		if runs++; runs == 1 {
			f.update(func(other *kernel.Tx) error { return failure(other.CreateEdge("path", 1, 2)) })
		}
		return tx.DropTable("junction")
	})
	if runs != 2 || err == nil {
		t.Errorf("%d runs gave %v", runs, err)
	}
	f.expect("junction id=1", "junction id=2", "path 1>2")
}

func TestOpen_RefusesAFolderThatIsOpen(t *testing.T) {
	f := newTown(t)
	if _, err := kernel.Open(f.dir, kernel.Options{}); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("got %v", err)
	}
}

package kernel_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

func TestKeys_AreFoundWhetherOrNotTheyRunInStepWithIDs(t *testing.T) {
	f := newFixture(t, kernel.Options{})
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.CreateTable(keyed("other")))
		return tx.CreateTable(keyed("meter"))
	})
	rows := map[int64]kernel.ID{}
	insert := func(keys ...int64) func(*kernel.Tx) {
		return func(tx *kernel.Tx) {
			for _, key := range keys {
				rows[key] = value(tx.InsertRow(tx.Table("meter"), integers(key)))
			}
		}
	}
	remove := func(keys ...int64) func(*kernel.Tx) {
		return func(tx *kernel.Tx) {
			for _, key := range keys {
				f.ok(tx.Delete(rows[key]))
				delete(rows, key)
			}
		}
	}
	for step, change := range []func(*kernel.Tx){
		insert(-1, 0, 1, 2),
		remove(0),
		func(tx *kernel.Tx) { value(tx.InsertRow(tx.Table("other"), integers(3))) }, // where key 3 would be
		insert(4),
		insert(0), // out of step
		remove(-1, 0, 1, 2, 4),
		insert(7, 8),
		func(tx *kernel.Tx) {
			f.ok(tx.UpdateRow(tx.Table("meter"), rows[8], integers(5)))
			rows[5] = rows[8]
			delete(rows, 8)
		},
	} {
		f.update(func(tx *kernel.Tx) error {
			change(tx)
			return nil
		})
		if step%2 == 1 {
			f.reopen()
		}
		f.view(func(v *kernel.View) {
			meter := v.Table("meter")
			for _, key := range []int64{-9, -2, -1, 0, 1, 2, 3, 4, 5, 7, 8, 1 << 32, 1<<32 + 7} {
				if got := v.Find(meter, tis.Int(key)); got != rows[key] {
					t.Errorf("step %d: key %d is entity %d, not %d", step, key, got, rows[key])
				}
			}
			var keys []int64
			for id := range v.Rows(meter) {
				keys = append(keys, v.Key(meter, id).Int())
			}
			if want := slices.Sorted(maps.Keys(rows)); !slices.Equal(keys, want) {
				t.Errorf("step %d: the keys are %v, not %v", step, keys, want)
			}
		})
	}
}

func TestSiftAndHorizon_NeverOverlookAnEntry(t *testing.T) {
	f, random := newFixture(t, kernel.Options{}), rand.New(rand.NewPCG(1, 2))
	var ids []kernel.ID
	f.update(func(tx *kernel.Tx) error {
		f.ok(tx.CreateTable(keyed("meter", kernel.Column{Name: "level", Type: tis.TypeInt, Temporal: true})))
		for key := range int64(40) {
			ids = append(ids, value(tx.InsertRow(tx.Table("meter"), integers(key, 0))))
		}
		return nil
	})
	const hour = 3600
	check := func(v *kernel.View, now int) {
		level := v.Temporal("meter", "level")
		from, least := random.IntN(now), int64(random.IntN(400)-80)
		window, values := ticks(from, from+1+random.IntN(5*hour)), tis.Range{Lo: tis.Int(least), Hi: tis.Int(least + 60)}
		kept := value(v.Cursor(level).Sift(slices.Clone(ids), window, values))
		for _, id := range ids {
			if _, found, _ := tis.Within(v.Series(id, level), window, values); found && !slices.Contains(kept, id) {
				t.Fatalf("Sift drops entity %d, which has a value of %v in %v", id, values, window)
			}
			for _, e := range value(tis.Collect(v.Series(id, level), tis.Always)) {
				if e.From > v.Horizon(level) || e.To > v.Horizon(level) && e.To != tis.Now {
					t.Fatalf("%v is past the horizon, %v", e, v.Horizon(level))
				}
			}
		}
	}
	for round := 1; round <= 60; round++ {
		now := round * 2 * hour
		f.update(func(tx *kernel.Tx) error {
			for range 12 {
				from, v := now-random.IntN([]int{hour, now}[random.IntN(2)]), tis.Int(int64(random.IntN(1<<random.IntN(10))-random.IntN(70)))
				iv := ticks(from, from+1+random.IntN(3*hour))
				switch random.IntN(6) {
				case 0:
					iv.To = tis.Now
				case 1:
					v = tis.Value{}
				}
				f.ok(tx.SetTemporal(ids[random.IntN(len(ids))], tx.Temporal("meter", "level"), iv, v))
			}
			if round%13 == 0 {
				f.ok(tx.EraseTemporal(tx.Temporal("meter", "level"), ticks(now, now+9*hour)))
			}
			check(&tx.View, now)
			return nil
		})
		if round%10 == 0 {
			f.reopen()
		}
		f.view(func(v *kernel.View) {
			for range 8 {
				check(v, now)
			}
		})
	}
}

package spool

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestDrain_GivesAStableSortOfAnyInput(t *testing.T) {
	for _, c := range []struct {
		name                string
		records, run        int
		groups, ranks, size int64
	}{
		{"nothing", 0, 0, 1, 1, 1},
		{"one run", 1000, 0, 10, 50, 1},
		{"whole runs", 1000, 1, 10, 50, 1},
		{"many runs", 20_000, 300, 500, 20, 1},
		{"one group", 20_000, 3000, 1, 1 << 60, 1},
		{"scattered groups", 2000, 300, 1 << 32, 3, 1},
		{"records larger than frames", 40, 7, 3, 3, 3 * frameBytes},
	} {
		t.Run(c.name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			s := Sorter{RunRecords: c.run}
			defer s.Close()
			var batch Batch
			var want, got []Record
			for i := range c.records {
				data := strconv.Itoa(i) + strings.Repeat("x", int(random.Int64N(c.size)))
				r := Record{uint32(random.Int64N(c.groups)), (random.Int64N(c.ranks) - c.ranks/2) * []int64{300, 7, 1}[i/1000%3], data}
				batch.Add(r.Group, r.Rank, []byte(r.Data))
				batch.Add(0, 0, []byte("taken back"))
				batch.Truncate(batch.Len() - 1)
				if want = append(want, r); i%10 == 9 {
					if err := s.Append(&batch); err != nil {
						t.Fatal(err)
					}
				}
			}
			if err := s.Drain(func(r Record) error { got = append(got, r); return nil }); err != nil {
				t.Fatal(err)
			}
			slices.SortStableFunc(want, func(a, b Record) int { return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Rank, b.Rank)) })
			if !slices.Equal(got, want) {
				t.Errorf("%d records came back out of order, or as %d", len(want), len(got))
			}
		})
	}
}

func TestDrain_SaysWhereRoomIsNeeded(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()+"/missing")
	var s Sorter
	defer s.Close()
	var batch Batch
	batch.Add(0, 0, nil)
	err := cmp.Or(s.Append(&batch), s.Drain(func(Record) error { return nil }))
	if err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Errorf("got %v", err)
	}
}

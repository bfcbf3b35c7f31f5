package timtree

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/tis"
)

func expectSize(t *testing.T, batches [][]byte, readings int, most float64) {
	fs := vfstest.New()
	tree := open(t, Options{FS: fs})
	for _, batch := range batches {
		tree.apply(batch)
	}
	tree.optimize(0, 1, 2)
	each := float64(fs.Usage(folder)) / float64(readings)
	t.Logf("%d readings take %.2f bytes each", readings, each)
	if readings == 0 || each > most {
		t.Errorf("want at most %.2f", most)
	}
}

// readRows returns the rows of a CSV file whose first column is a time.
func readRows(t *testing.T, path, layout string) (times []tis.Time, rows [][]string) {
	f, err := os.Open(path)
	must(t, err)
	defer f.Close()
	rows, err = csv.NewReader(f).ReadAll()
	must(t, err)
	for _, row := range rows[1:] {
		at, err := time.Parse(layout, row[0])
		must(t, err)
		times = append(times, tis.Time(at.UnixMicro()))
	}
	return times, rows[1:]
}

func TestSize_City(t *testing.T) {
	batches, reports := cityBatches(city.City{Seed: 1, Side: 20, Days: 2}, city.ByRoad, 1<<20)
	expectSize(t, batches, reports, 2.1)
}

func TestSize_AarhusTravelTimes(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data/aarhus"), "readings", "*.csv"))
	must(t, err)
	var writes []write
	for road, path := range paths {
		times, rows := readRows(t, path, "2006-01-02T15:04:05")
		for i, at := range times {
			if n, err := strconv.Atoi(rows[i][3]); err == nil && n != 0 {
				writes = append(writes, set(0, uint32(road+1), tis.Interval{From: at, To: at + 5*minute}, tis.Int(int64(n))))
			}
		}
	}
	expectSize(t, [][]byte{batchOf(writes...)}, len(writes), 1.25)
}

func TestSize_PowerGridFloats(t *testing.T) {
	times, rows := readRows(t, filepath.Join(testenv.Shared(t, "data/eia930"), "E_raw_2021-07-10_2021-07-20.csv"), "2006-01-02T15")
	var writes []write
	for i, at := range times {
		for column := 1; column < len(rows[i]); column++ {
			if f, err := strconv.ParseFloat(rows[i][column], 64); err == nil {
				writes = append(writes, set(0, uint32(column), tis.Interval{From: at, To: at + 60*minute}, tis.Float(f)))
			}
		}
	}
	expectSize(t, [][]byte{batchOf(writes...)}, len(writes), 2)
}

package city

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"time"
)

// JunctionName returns a junction's street address: "Street 3 & Avenue 5" for
// a crossing, "Street 3 block 5" for the middle of a block.
func (c City) JunctionName(id int) string {
	crossings := c.Side * c.Side
	if id <= crossings {
		return fmt.Sprintf("Street %d & Avenue %d", (id-1)/c.Side+1, (id-1)%c.Side+1)
	}
	block := id - 1 - crossings
	street, avenue := block/2/c.Side+1, block/2%c.Side+1
	if block%2 == 1 {
		return fmt.Sprintf("Avenue %d block %d", avenue, street)
	}
	return fmt.Sprintf("Street %d block %d", street, avenue)
}

// WriteJunctions writes CSV with the columns id and name.
func (c City) WriteJunctions(w io.Writer) error {
	text := []byte("id,name\n")
	for id := 1; id <= c.Junctions(); id++ {
		text = fmt.Appendf(text, "%d,%s\n", id, c.JunctionName(id))
	}
	_, err := w.Write(text)
	return err
}

// WriteRoads writes CSV with the columns id, src and dst.
func (c City) WriteRoads(w io.Writer) error {
	text := []byte("id,src,dst\n")
	for r := range c.AllRoads() {
		text = fmt.Appendf(text, "%d,%d,%d\n", r.ID, r.Src, r.Dst)
	}
	_, err := w.Write(text)
	return err
}

// WriteReports writes CSV with the columns id, time, travel_time, jam_status
// and queues, and returns the number of reports.
func (c City) WriteReports(w io.Writer, order Order) (reports int, err error) {
	times := make([]string, c.Ticks())
	for tick := range times {
		times[tick] = Time(tick).Format("," + time.DateTime)
	}
	out := bufio.NewWriterSize(w, 1<<20)
	if _, err := out.WriteString("id,time,travel_time,jam_status,queues\n"); err != nil {
		return 0, err
	}
	for r := range c.Reports(order) {
		line := strconv.AppendInt(out.AvailableBuffer(), int64(r.Road), 10)
		line = append(line, times[r.Tick]...)
		for _, value := range [...]int{r.TravelTime, r.JamStatus, r.Queues} {
			line = strconv.AppendInt(append(line, ','), int64(value), 10)
		}
		if _, err := out.Write(append(line, '\n')); err != nil {
			return reports, err
		}
		reports++
	}
	return reports, out.Flush()
}

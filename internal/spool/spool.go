// Package spool sorts more records than fit in memory.
//
// Records collect in a buffer of fixed size. A full buffer is sorted and
// written to a temporary file as a run, while the next one fills; reading
// merges the runs. The sort is stable, and takes about as long for any order of
// input.
package spool

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
)

// A Record is ordered by its group, then its rank, then its arrival. Groups
// should be small numbers.
type Record struct {
	Group uint32
	Rank  int64
	Data  string
}

// A Batch holds records on their way to a Sorter. Goroutines can fill batches
// side by side.
type Batch struct {
	items []item
	data  []byte // each record's data, behind its length
}

type item struct {
	rank   int64
	group  uint32
	offset uint32 // in data, so it ascends with arrival
}

// Add appends a record, copying its data.
func (b *Batch) Add(group uint32, rank int64, data []byte) {
	b.items = append(b.items, item{rank, group, uint32(len(b.data))})
	b.data = append(binary.AppendUvarint(b.data, uint64(len(data))), data...)
}

// Len returns the number of records.
func (b *Batch) Len() int { return len(b.items) }

// Truncate keeps the first n records.
func (b *Batch) Truncate(n int) {
	if n < len(b.items) {
		b.items, b.data = b.items[:n], b.data[:b.items[n].offset]
	}
}

const (
	runRecords = 1 << 19
	runBytes   = 8 << 20
	// A run is read a frame at a time, so merging holds one frame of each.
	frameBytes = 16 << 10
)

// A Sorter takes records and gives them back in order. The zero Sorter is ready
// to use, by one goroutine.
type Sorter struct {
	// RunRecords overrides how many records make a run.
	RunRecords int

	count   int64
	filling Batch
	writing chan error // of the run in the background, which owns the fields below

	full   Batch
	sorted []item
	starts []uint32
	file   *os.File
	runs   []extent
}

// An extent is where a run lies in the file.
type extent struct {
	at, end int64
	unit    int64 // of its ranks
}

// Len returns the number of records.
func (s *Sorter) Len() int64 { return s.count }

// Append copies the records of b, and empties it.
func (s *Sorter) Append(b *Batch) error {
	s.filling.items = reserve(s.filling.items, len(b.items), runRecords)
	s.filling.data = reserve(s.filling.data, len(b.data), runBytes)
	base := uint32(len(s.filling.data))
	for _, it := range b.items {
		it.offset += base
		s.filling.items = append(s.filling.items, it)
	}
	s.filling.data = append(s.filling.data, b.data...)
	s.count += int64(b.Len())
	b.Truncate(0)
	if s.filling.Len() < cmp.Or(s.RunRecords, runRecords) && len(s.filling.data) < runBytes {
		return nil
	}
	return s.spill()
}

// reserve makes room for more elements. A buffer that is past small goes straight
// to its full size, where append would copy it a dozen times on the way.
func reserve[T item | byte](buffer []T, more, full int) []T {
	if need := len(buffer) + more; need > cap(buffer) && need > full/32 {
		return append(make([]T, 0, max(need, full+full/8)), buffer...) // which touches no page before its time
	}
	return buffer
}

func (s *Sorter) spill() error {
	if err := s.wait(); err != nil {
		return err
	}
	s.full.Truncate(0)
	s.filling, s.full = s.full, s.filling
	done := make(chan error, 1)
	s.writing = done
	go func() { done <- s.writeRun() }()
	return nil
}

func (s *Sorter) wait() error {
	if s.writing == nil {
		return nil
	}
	err := <-s.writing
	s.writing = nil
	if err != nil {
		return fmt.Errorf("keeping sorted rows in a temporary file: %w; set TMPDIR to a folder with room", err)
	}
	return nil
}

// Close frees the temporary file.
func (s *Sorter) Close() {
	_ = s.wait() // whatever failed is no longer needed
	if s.file != nil {
		_ = s.file.Close()
	}
}

// writeRun appends the full batch to the file, in frames: a length, then
// records whose group and rank are differences from the one before. Ranks are
// in the run's own unit, in which regular times are a byte apart.
func (s *Sorter) writeRun() (err error) {
	written := extent{unit: s.full.unit()}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "petg-sql-spool-"); err != nil {
			return err
		}
		// Without a name, the file goes away however the process ends.
		if err := os.Remove(s.file.Name()); err != nil {
			return err
		}
	} else {
		written.at = s.runs[len(s.runs)-1].end
	}
	written.end = written.at
	out := bufio.NewWriterSize(s.file, 16*frameBytes)
	frame := make([]byte, 4, 2*frameBytes)
	var last item
	items := s.sort()
	for i, it := range items {
		frame = binary.AppendUvarint(frame, uint64(it.group-last.group))
		it.rank /= written.unit
		frame = binary.AppendVarint(frame, it.rank-last.rank)
		data := s.full.data[it.offset:]
		length, n := binary.Uvarint(data)
		frame, last = append(frame, data[:n+int(length)]...), it
		if len(frame) >= frameBytes || i == len(items)-1 {
			binary.LittleEndian.PutUint32(frame, uint32(len(frame)-4))
			if _, err := out.Write(frame); err != nil {
				return err
			}
			written.end, frame = written.end+int64(len(frame)), frame[:4]
		}
	}
	s.runs = append(s.runs, written)
	return out.Flush()
}

// unit returns a common divisor of the ranks, the greatest but for its sign.
func (b *Batch) unit() int64 {
	var unit, last int64
	for _, it := range b.items {
		if it.rank != last {
			unit, last = gcd(it.rank, unit), it.rank
		}
	}
	return cmp.Or(unit, 1)
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// sort orders the full batch: by counting for groups, which leaves each
// group's few records to compare.
func (s *Sorter) sort() []item {
	items := s.full.items
	least, most := ^uint32(0), uint32(0)
	for _, it := range items {
		least, most = min(least, it.group), max(most, it.group)
	}
	if len(items) == 0 || int(most-least) > 16*len(items) {
		slices.SortFunc(items, compareItems)
		return items
	}
	groups := int(most-least) + 1
	s.starts = slices.Grow(s.starts[:0], groups+1)[:groups+1]
	s.sorted = reserve(s.sorted[:0], len(items), runRecords)
	s.sorted = slices.Grow(s.sorted, len(items))[:len(items)]
	starts, sorted := s.starts, s.sorted
	clear(starts)
	for _, it := range items {
		starts[it.group-least+1]++
	}
	for g := range groups {
		starts[g+1] += starts[g]
	}
	for _, it := range items {
		sorted[starts[it.group-least]] = it
		starts[it.group-least]++
	}
	start := uint32(0)
	for _, end := range starts[:groups] {
		sortGroup(sorted[start:end])
		start = end
	}
	return sorted
}

func sortGroup(items []item) {
	if len(items) > 24 {
		slices.SortFunc(items, compareItems)
		return
	}
	for i := 1; i < len(items); i++ {
		it, j := items[i], i
		for ; j > 0 && items[j-1].rank > it.rank; j-- {
			items[j] = items[j-1]
		}
		items[j] = it
	}
}

func compareItems(a, b item) int {
	switch {
	case a.group != b.group:
		return cmp.Compare(a.group, b.group)
	case a.rank != b.rank:
		return cmp.Compare(a.rank, b.rank)
	}
	return cmp.Compare(a.offset, b.offset)
}

package spool

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
)

// Drain hands each record to visit, in order, and stops at its first error. The
// sorter takes no more records after that.
func (s *Sorter) Drain(visit func(Record) error) error {
	if s.count == 0 {
		return nil
	}
	if err := s.spill(); err != nil {
		return err
	}
	if err := s.wait(); err != nil {
		return err
	}
	s.filling, s.full, s.sorted, s.starts = Batch{}, Batch{}, nil, nil

	m := merger{file: s.file}
	var start int64
	for i, end := range s.ends {
		r := &run{index: i, at: start, end: end}
		if start = end; r.at == r.end {
			continue
		}
		if err := m.advance(r); err != nil {
			return err
		}
		m.heap = append(m.heap, r)
	}
	for i := len(m.heap) / 2; i >= 0; i-- {
		m.sink(i)
	}
	for len(m.heap) > 0 {
		r := m.heap[0]
		if err := visit(r.Record); err != nil {
			return err
		}
		if r.frame == "" && r.at == r.end {
			last := len(m.heap) - 1
			m.heap[0], m.heap = m.heap[last], m.heap[:last]
		} else if err := m.advance(r); err != nil {
			return err
		}
		m.sink(0)
	}
	return nil
}

// A run stands at one of its records.
type run struct {
	Record
	index   int
	frame   string // what is left of it
	at, end int64  // the frames not read yet
}

func (r *run) before(other *run) bool {
	if r.Group != other.Group {
		return r.Group < other.Group
	}
	return r.Rank < other.Rank || r.Rank == other.Rank && r.index < other.index
}

func (r *run) uvarint() (n uint64) {
	for i := 0; ; i++ {
		b := r.frame[i]
		if n |= uint64(b&0x7f) << (7 * i); b < 0x80 {
			r.frame = r.frame[i+1:]
			return n
		}
	}
}

// A merger keeps the runs in a heap. It does without container/heap, whose
// calls through an interface would be most of the cost of a record.
type merger struct {
	file   *os.File
	heap   []*run
	buffer []byte
}

func (m *merger) sink(i int) {
	for h := m.heap; ; {
		child := 2*i + 1
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if child >= len(h) || h[i].before(h[child]) {
			return
		}
		h[i], h[child], i = h[child], h[i], child
	}
}

func (m *merger) advance(r *run) error {
	if r.frame == "" {
		if err := m.read(r, 4); err != nil {
			return err
		}
		if err := m.read(r, int(binary.LittleEndian.Uint32(m.buffer))); err != nil {
			return err
		}
		r.frame = string(m.buffer)
	}
	r.Group += uint32(r.uvarint())
	step := r.uvarint()
	r.Rank += int64(step>>1 ^ -(step & 1))
	length := r.uvarint()
	r.Data, r.frame = r.frame[:length], r.frame[length:]
	return nil
}

func (m *merger) read(r *run, n int) error {
	m.buffer = slices.Grow(m.buffer[:0], n)[:n]
	if _, err := m.file.ReadAt(m.buffer, r.at); err != nil {
		return fmt.Errorf("reading sorted rows back: %w", err)
	}
	r.at += int64(n)
	return nil
}

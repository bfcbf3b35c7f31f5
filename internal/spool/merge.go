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
	for i, written := range s.runs {
		r := &run{index: i, extent: written}
		if r.at == r.end {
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
	extent // of the frames not read yet
	index  int
	frame  string // what is left of it
}

func (r *run) before(other *run) bool {
	if r.Group != other.Group {
		return r.Group < other.Group
	}
	return r.Rank < other.Rank || r.Rank == other.Rank && r.index < other.index
}

func uvarint(data string) (n uint64, rest string) {
	for i := 0; ; i++ {
		b := data[i]
		if n |= uint64(b&0x7f) << (7 * i & 63); b < 0x80 {
			return n, data[i+1:]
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
	groups, rest := uvarint(r.frame)
	step, rest := uvarint(rest)
	length, rest := uvarint(rest)
	r.Group += uint32(groups)
	r.Rank += int64(step>>1^-(step&1)) * r.unit
	r.Data, r.frame = rest[:length], rest[length:]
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

package graph

import "github.com/petg-sql/petg-sql/tcypher/internal/diag"

// Memory counts the bytes that a query holds on to.
type Memory struct {
	Limit int64
	held  int64
}

// Fits returns an error unless there is room for so many more bytes.
func (m *Memory) Fits(bytes int64) error {
	if bytes > m.Limit-m.held {
		return m.exceeded()
	}
	return nil
}

func (m *Memory) exceeded() error {
	return diag.Limit.New("MemoryLimit", "the query needs more than its memory limit of %d MB; bound its paths, filter earlier, or add a LIMIT", m.Limit>>20)
}

// Hold counts bytes against the limit. A negative number gives them back.
func (m *Memory) Hold(bytes int64) error {
	if m.held += bytes; bytes > 0 && m.held > m.Limit {
		return m.exceeded()
	}
	return nil
}

// Release gives back bytes that were held.
func (m *Memory) Release(bytes int64) { m.held -= bytes }

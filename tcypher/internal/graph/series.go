package graph

import (
	"unsafe"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Column reads the temporal property that one name means, for one entity after another. It keeps
// its cursor while the entities keep their labels. It is the source of the entity last sought.
type Column struct {
	Name string

	labels []string
	schema kernel.SchemaVersion
	cursor *kernel.Cursor // nil if such entities have no such temporal property
	id     kernel.ID
}

// Seek moves c to an entity, and reports whether the name means a temporal property there.
func (c *Column) Seek(a *Access, id kernel.ID) bool {
	labels, schema := a.View.Labels(id), a.View.SchemaVersion()
	if unsafe.SliceData(labels) != unsafe.SliceData(c.labels) || len(labels) != len(c.labels) || schema != c.schema {
		c.labels, c.schema, c.cursor = labels, schema, nil
		if p := a.View.TemporalOf(id, c.Name); p != nil {
			c.cursor = a.View.Cursor(p)
		}
	}
	c.id = id
	return c.cursor != nil
}

// Read implements tis.Source.
func (c *Column) Read(dst tis.Series, window tis.Interval, limit int) (tis.Series, error) {
	return c.cursor.Read(dst, c.id, window, limit)
}

// At is tis.At, by the kernel's shorter way where s is stored.
func At(s tis.Source, t tis.Time) (tis.Value, error) {
	if c, ok := s.(*Column); ok {
		return c.cursor.At(c.id, t)
	}
	return tis.At(s, t)
}

// Within is tis.Within. Where s is stored, the tree skips what its summaries rule out.
func Within(s tis.Source, window tis.Interval, r tis.Range) (found bool, err error) {
	if c, ok := s.(*Column); ok {
		_, found, err = c.cursor.Within(c.id, window, r)
	} else {
		_, found, err = tis.Within(s, window, r)
	}
	return found, err
}

// Collect reads all of s into a value.
func (a *Access) Collect(s tis.Source) (value.Value, error) {
	var all tis.Series
	var full error
	err := tis.Scan(s, tis.Always, func(batch tis.Series) bool {
		all = append(all, batch...)
		full = a.Memory.Fits(value.OfSeries(all).Weight())
		return full == nil
	})
	if err == nil {
		err = full
	}
	return value.OfSeries(all), err
}

package timtree

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/petg-sql/petg-sql/internal/vfs"
	"github.com/petg-sql/petg-sql/timtree/internal/store"
	"github.com/petg-sql/petg-sql/timtree/internal/wire"
	"github.com/petg-sql/petg-sql/tis"
)

const (
	catalogueName  = "CATALOGUE"
	catalogueMagic = "PETGTREE"
)

// catalogue is one version of the list of chunks. It is immutable once it is
// published, and keeps its files from deletion while anyone holds it.
type catalogue struct {
	durable    uint64 // the last commit that the files hold
	lastFile   uint64
	properties map[uint32]timeline
	refs       atomic.Int64
}

// files returns each file once, by number.
func (c *catalogue) files() []*store.File {
	var files []*store.File
	for _, t := range c.properties {
		for l := range t.files {
			files = append(files, l.file)
		}
	}
	slices.SortFunc(files, func(a, b *store.File) int { return cmp.Compare(a.Number, b.Number) })
	return slices.Compact(files)
}

// pin gives c its first reference.
func (c *catalogue) pin() {
	c.refs.Store(1)
	for _, f := range c.files() {
		f.Ref()
	}
}

// tryRef adds a reference, unless the last has already been dropped.
func (c *catalogue) tryRef() bool {
	for n := c.refs.Load(); n > 0; n = c.refs.Load() {
		if c.refs.CompareAndSwap(n, n+1) {
			return true
		}
	}
	return false
}

func (c *catalogue) unref() {
	if c.refs.Add(-1) == 0 {
		for _, f := range c.files() {
			f.Unref()
		}
	}
}

// write makes c the catalogue of dir, where its files must already be synced.
func (c *catalogue) write(fs vfs.FS, dir string) error {
	if err := fs.SyncDir(dir); err != nil { // their names must not trail the catalogue's
		return err
	}
	return vfs.Replace(fs, filepath.Join(dir, catalogueName), func(w io.Writer) error {
		_, err := w.Write(c.encode())
		return err
	})
}

// What a layer is, in the catalogue file.
const (
	layerErasure = iota
	layerChunk
	layerBuffer
)

func (c *catalogue) encode() []byte {
	data := wire.Header(catalogueMagic)
	put := func(numbers ...uint64) {
		for _, n := range numbers {
			data = binary.AppendUvarint(data, n)
		}
	}
	put(c.durable, c.lastFile, uint64(len(c.properties)))
	for _, id := range slices.Sorted(maps.Keys(c.properties)) {
		put(uint64(id), uint64(len(c.properties[id])))
		for _, ch := range c.properties[id] {
			put(uint64(ch.span.To-ch.span.From), uint64(ch.level), uint64(len(ch.layers)))
			for _, l := range ch.layers {
				put(uint64(l.span.From-ch.span.From), uint64(ch.span.To-l.span.To))
				switch {
				case l.file == nil:
					put(layerErasure)
				case l.file.Buffer:
					put(layerBuffer, l.file.Number, uint64(l.file.Size))
				default:
					put(layerChunk, l.file.Number, uint64(l.file.Size))
				}
			}
		}
	}
	return wire.Seal(data, wire.HeaderSize)
}

// decodeCatalogue undoes encode. Its files have only a number, kind and size:
// openFiles puts real ones in their place.
func decodeCatalogue(data []byte) (*catalogue, error) {
	if err := wire.CheckHeader(data, catalogueMagic); err != nil {
		return nil, err
	}
	body, ok := wire.Unseal(data[wire.HeaderSize:])
	if !ok {
		return nil, wire.Damaged("it fails its checksum")
	}
	d := wire.NewDecoder(body)
	c := &catalogue{durable: d.Uint(), lastFile: d.Uint(), properties: map[uint32]timeline{}}
	for range d.Count() {
		id, t, from := uint32(d.Uint()), make(timeline, d.Count()), tis.MinTime
		for i := range t {
			t[i] = decodeChunk(&d, from, c.lastFile)
			from = t[i].span.To
		}
		d.Require(from == tis.Now && c.properties[id] == nil)
		c.properties[id] = t
	}
	if d.Failed() || d.More() {
		return nil, wire.Damaged("it is malformed")
	}
	return c, nil
}

func decodeChunk(d *wire.Decoder, from tis.Time, lastFile uint64) chunk {
	c := chunk{id: newID(), span: tis.Interval{From: from, To: from + tis.Time(d.Uint())}, level: int(d.Byte())}
	d.Require(!c.span.Empty() && c.level <= stable)
	for range d.Count() {
		l := layer{id: newID(), span: tis.Interval{From: from + tis.Time(d.Uint()), To: c.span.To - tis.Time(d.Uint())}}
		d.Require(!l.span.Empty() && c.span.Covers(l.span))
		if kind := d.Byte(); kind != layerErasure {
			l.file = &store.File{Number: d.Uint(), Size: int64(d.Uint()), Buffer: kind == layerBuffer}
			d.Require(kind <= layerBuffer && l.file.Number <= lastFile)
		}
		c.layers = append(c.layers, l)
	}
	return c
}

func readCatalogue(fs vfs.FS, dir string) (*catalogue, error) {
	path := filepath.Join(dir, catalogueName)
	data, err := vfs.ReadFile(fs, path)
	if err != nil {
		return nil, err
	}
	c, err := decodeCatalogue(data)
	if err != nil {
		return nil, wire.Blame(path, err)
	}
	return c, nil
}

// openFiles opens the files of a catalogue that was just read. It goes on past
// those that fail, to name them all, and leaves their layers without a file.
func (c *catalogue) openFiles(s *store.Store) (err error) {
	opened := map[uint64]*store.File{}
	for _, t := range c.properties {
		for _, ch := range t {
			for i, l := range ch.layers {
				if l.file == nil {
					continue
				}
				if _, seen := opened[l.file.Number]; !seen {
					f, failure := s.Open(l.file.Number, l.file.Buffer, l.file.Size)
					opened[l.file.Number], err = f, errors.Join(err, failure)
				}
				ch.layers[i].file = opened[l.file.Number]
			}
		}
	}
	return err
}

var lastID atomic.Uint64

// newID returns an identity for a chunk or layer.
func newID() uint64 { return lastID.Add(1) }

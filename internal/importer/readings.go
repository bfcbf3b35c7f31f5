package importer

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// readings is an import into TIS columns.
//
// A record in its spool is grouped by entity and ranked by time. Its data is
// its end and its position, if readings have their own ends, and then a packed
// value for each column that has one. Those fill the slots in turn from the first,
// except where a jump and two bytes name the next slot.
type readings struct {
	*job
	keys    *keys
	targets []*target // by slot
	// entities has the entity of each source whose name holds the key.
	entities []uint32
	// makesKeys says that an unknown key stands for a new node.
	makesKeys bool
}

func (j *job) importReadings(ctx context.Context) error {
	isNew := len(j.table.Columns) == 0
	if j.Create {
		if err := j.design(ctx); err != nil {
			return err
		}
	}
	im := &readings{job: j, entities: make([]uint32, len(j.sources))}
	for _, c := range j.table.Columns {
		if c.Temporal() && (j.history == nil || c == j.history) {
			im.targets = append(im.targets, newTarget(c))
		}
	}
	key := keyTarget(j.table)
	if len(im.targets) > math.MaxUint16 {
		return fmt.Errorf("%s has %d TIS columns, and an import fills at most %d", j.table.Name, len(im.targets), math.MaxUint16)
	}
	if len(im.targets) == 0 || key == nil {
		return fmt.Errorf("%s has no TIS column for readings; pass --create to add them, or leave out --time-column to import rows", j.table.Name)
	}
	if im.keys = newKeys(j.table.Name, key); !isNew {
		if err := im.keys.fetch(ctx, j.db); err != nil {
			return err
		}
	}
	im.makesKeys = j.Create && im.keyIsEnough()
	bind, parse := im.bindLong, im.parseLong
	if j.Wide != "" {
		bind, parse = im.bindWide, im.parseWide
	}
	for _, s := range j.sources {
		if first := j.sources[0]; (s.end == none) != (first.end == none) {
			return fmt.Errorf("only one of %s and %s has a column %s; import them apart", first.Name, s.Name, validTo)
		}
		if err := bind(s); err != nil {
			return err
		}
	}
	// New keys are numbered as they come, which needs the rows in order.
	if err := j.check(ctx, j.sources, im.makesKeys, parse); err != nil {
		return err
	}
	if err := j.runDDL(ctx); err != nil {
		return err
	}
	if err := im.createEntities(ctx); err != nil {
		return err
	}
	return im.write(ctx)
}

// keyIsEnough reports whether a new row needs nothing but its key.
func (im *readings) keyIsEnough() bool {
	return !slices.ContainsFunc(im.table.Columns, func(c *client.Column) bool {
		return c != im.keys.target.Column && !c.Nullable && !c.Default && !c.Temporal()
	})
}

func (im *readings) entity(key tis.Value) (uint32, error) {
	entity, ok := im.keys.find(key)
	switch {
	case ok:
		return entity, nil
	case im.makesKeys:
		im.keys.add(key)
		return uint32(im.keys.len() - 1), nil
	case !im.keyIsEnough():
		return 0, im.keys.unknown()
	}
	return 0, fmt.Errorf("%w, or pass --create", im.keys.unknown())
}

// namedEntity returns the entity whose key is part of a file's name or header.
func (im *readings) namedEntity(s *source, text string) (uint32, error) {
	key, err := im.newReader(s).convert(records.Cell{Text: text}, none, im.keys.target)
	if err != nil {
		return 0, err
	}
	return im.entity(key)
}

func (im *readings) bindLong(s *source) (err error) {
	if s.nameKey != "" {
		if im.entities[s.index], err = im.namedEntity(s, s.nameKey); err != nil {
			return fmt.Errorf("%s: %q in the file's name %w", s.Name, s.nameKey, err)
		}
	} else if err := im.findKey(s); err != nil {
		return err
	}
	var names []string
	for slot, t := range im.targets {
		i, err := im.columnFor(s, t.Column)
		if err != nil {
			return err
		}
		if names = append(names, t.Name); i != none {
			s.fields = append(s.fields, field{index: i, target: t, slot: slot})
		}
	}
	if err := im.checkRenames(s); err != nil || len(s.fields) > 0 {
		return err
	}
	return fmt.Errorf("no column of %s (%s) is named like a TIS column of %s (%s); pass --map FILE_COLUMN=%s, or --wide if each is an entity",
		s.Name, s.columnList(), im.table.Name, client.List(names), names[0])
}

// findKey finds the key column, unless an option has named it.
func (im *readings) findKey(s *source) (err error) {
	name := im.keys.target.Name
	if s.key == none {
		s.key, err = s.find(name)
	}
	if s.key == none && err == nil && im.history != nil {
		s.key, err = s.find("id")
	}
	if s.key == none && err == nil {
		err = fmt.Errorf("%w; say where the key is with --id-column, --id-from-name or --wide", s.lacks(name))
	}
	return err
}

// wideKey returns the key in a wide file's column, or "" if it has none.
func (j *job) wideKey(s *source, i int) string {
	switch {
	case s.reserved(i):
		return ""
	case j.idFromHeader == nil || s.mapped[i]:
		return s.names[i]
	}
	return keyIn(j.idFromHeader, s.names[i])
}

func (im *readings) bindWide(s *source) error {
	slot := slices.IndexFunc(im.targets, func(t *target) bool { return strings.EqualFold(t.Name, im.Wide) })
	if slot == none {
		return fmt.Errorf("--wide: %s has no TIS column %s; pass --create to add it", im.table.Name, im.Wide)
	}
	for i, name := range s.Header {
		key := im.wideKey(s, i)
		if key == "" {
			continue
		}
		entity, err := im.namedEntity(s, key)
		if err != nil {
			return fmt.Errorf("%s: %q, the key of column %d (%s), %w; --id-from-header picks the columns and their keys", s.Name, key, i+1, printable(name), err)
		}
		s.fields = append(s.fields, field{i, im.targets[slot], slot, entity})
	}
	if len(s.fields) == 0 {
		var matching string
		if im.IDFromHeader != "" {
			matching = " that matches " + im.IDFromHeader
		}
		return fmt.Errorf("%s has no column for an entity%s, only %s", s.Name, matching, s.columnList())
	}
	byEntity := slices.SortedStableFunc(slices.Values(s.fields), func(a, b field) int { return cmp.Compare(a.entity, b.entity) })
	for i, f := range byEntity[1:] {
		if other := byEntity[i]; other.entity == f.entity {
			return fmt.Errorf("%s: columns %s and %s both have the key %s; tell them apart with --id-from-header",
				s.Name, s.Header[other.index], s.Header[f.index], im.keys.key(f.entity))
		}
	}
	return nil
}

// startRecord reads a row's times, and begins the data of a record with them.
func (r *reader) startRecord(row *records.Row) (tis.Interval, error) {
	iv, err := r.interval(row)
	if r.record = r.record[:0]; r.end != none {
		r.record = tis.Instant(iv.To).Pack(r.record)
		r.record = tis.Int(int64(r.position(row.Line))).Pack(r.record)
	}
	return iv, err
}

// jump starts no value in a record, since those are never null.
const jump = byte(tis.KindNull)

func appendJump(record []byte, from, to int) []byte {
	if from == to {
		return record
	}
	return binary.LittleEndian.AppendUint16(append(record, jump), uint16(to))
}

func (im *readings) parseLong(r *reader, row *records.Row) error {
	iv, err := r.startRecord(row)
	if err != nil {
		return err
	}
	bare, slot := len(r.record), 0
	for i := range r.fields {
		f := &r.fields[i]
		v, err := r.value(row, f.index, f.target)
		if err != nil {
			return err
		}
		if !v.IsNull() {
			r.record, slot = v.Pack(appendJump(r.record, slot, f.slot)), f.slot+1
		}
	}
	entity := im.entities[r.index]
	if r.nameKey == "" {
		key, err := r.value(row, r.key, im.keys.target)
		if err != nil {
			return err
		} else if key.IsNull() {
			return r.blame(row, r.key, errRequired)
		}
		if entity, err = im.entity(key); err != nil {
			return r.blame(row, r.key, err)
		}
	}
	if r.latest = max(r.latest, iv.From); len(r.record) > bare {
		r.batch.Add(entity, int64(iv.From), r.record)
	}
	return nil
}

func (im *readings) parseWide(r *reader, row *records.Row) error {
	iv, err := r.startRecord(row)
	if err != nil {
		return err
	}
	r.record = appendJump(r.record, 0, r.fields[0].slot)
	bare := len(r.record)
	for _, f := range r.fields {
		v, err := r.value(row, f.index, f.target)
		if err != nil {
			return err
		}
		if !v.IsNull() {
			r.record = v.Pack(r.record[:bare])
			r.batch.Add(f.entity, int64(iv.From), r.record)
		}
	}
	r.latest = max(r.latest, iv.From)
	return nil
}

// createEntities adds a row for each key that the table did not have.
func (im *readings) createEntities(ctx context.Context) error {
	if im.summary.Created = im.keys.len() - im.keys.stored; im.summary.Created == 0 {
		return nil
	}
	return im.transact(ctx, func(tx *transaction) error {
		w := im.newRowWriter(tx, []*target{im.keys.target}, nil)
		for entity := im.keys.stored; entity < im.keys.len(); entity++ {
			if err := w.add(ctx, pendingRow{values: string(im.keys.key(uint32(entity)).Pack(nil))}); err != nil {
				return err
			}
		}
		return w.flush(ctx)
	})
}

// write turns the sorted readings into entries, and sends them.
func (im *readings) write(ctx context.Context) error {
	bar := im.newBar("writing", im.spool.Len(), false)
	defer bar.finish()
	return im.stream(ctx, len(im.targets), func(ctx context.Context, send func(column int, batch []byte)) error {
		tracks := make([]track, len(im.targets))
		for slot, t := range im.targets {
			tracks[slot] = im.newTrack(t, func(batch []byte) { send(slot, batch) })
			if slot > 0 && t.Chronon == tracks[slot-1].chronon {
				tracks[slot].chronons = tracks[slot-1].chronons
			}
		}
		const stride = 1 << 14
		done, entity, intervals := 0, ^uint32(0), im.sources[0].end != none
		err := im.spool.Drain(func(record spool.Record) error {
			if record.Group != entity {
				entity = record.Group
				for i := range tracks {
					tracks[i].endEntity()
					tracks[i].out.Start(im.keys.key(entity))
				}
			}
			if replay(record, intervals, tracks) {
				im.summary.Repeated++
			}
			if done++; done%stride != 0 {
				return nil
			}
			bar.add(stride)
			return ctx.Err()
		})
		if err != nil {
			return err
		}
		for i := range tracks {
			tracks[i].endEntity()
			tracks[i].flush()
			im.summary.Entries += tracks[i].entries
		}
		return nil
	})
}

// replay hands a record's values to their tracks, and reports whether any of
// them met an earlier reading.
func replay(record spool.Record, interval bool, tracks []track) (repeated bool) {
	data, from := record.Data, tis.Time(record.Rank)
	var to, order tis.Value
	if interval {
		to, data, _ = tis.Unpack(data)
		order, data, _ = tis.Unpack(data)
	}
	for slot := 0; data != ""; slot++ {
		if data[0] == jump {
			slot, data = int(data[1])|int(data[2])<<8, data[3:]
		}
		t, end := &tracks[slot], packedSize(data)
		v := data[:end]
		if data = data[end:]; interval {
			repeated = t.addInterval(tis.Interval{From: from, To: to.Time()}, v, position(order.Int())) || repeated
		} else {
			repeated = t.addReading(from, v) || repeated
		}
	}
	return repeated
}

// packedSize returns the length of the packed value that starts data.
func packedSize(data string) int {
	if tis.Kind(data[0]) == tis.KindInt && data[1] < 0x80 {
		return 2
	}
	_, rest, _ := tis.Unpack(data)
	return len(data) - len(rest)
}

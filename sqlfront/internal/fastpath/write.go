package fastpath

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tables"
	"github.com/petg-sql/petg-sql/tis"
)

// The columns of a history table.
var historyColumns = []string{"id", "valid_from", "valid_to", "value"}

// An insertion is a compiled INSERT into a history table.
type insertion struct {
	def                 *kernel.Table
	into                *kernel.Temporal
	keyKind             tis.Kind
	width               int
	id, from, to, value int // positions in a row; to may be -1
}

type write struct {
	id kernel.ID
	tis.Entry
}

func (tree *insertTree) compile(c *compiler) executor {
	table, temporal := c.use(tree.table, tree.needs...)
	require(temporal != nil)
	c.about(table)
	columns := tree.columns
	if columns == nil {
		columns = historyColumns
	}
	position := func(name string) int {
		return slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
	}
	s := &insertion{
		def: table.Def(), into: temporal, width: len(columns), keyKind: tis.KindInt,
		id: position("id"), from: position("valid_from"), to: position("valid_to"), value: position("value"),
	}
	named := 3
	if s.to >= 0 {
		named++
	}
	require(min(s.id, s.from, s.value) >= 0 && s.width == named && s.width == c.scanned.width)
	if key := c.staticColumn(s.def.KeyColumn()); key.class == classText {
		s.keyKind = tis.KindText
	} else {
		require(key.class == classInt)
	}
	return s.execute
}

// execute checks every row before it writes one.
func (s *insertion) execute(r *run) error {
	tx, err := r.table.Tx(r.ctx)
	if err != nil {
		return err
	}
	writes := make([]write, 0, len(r.constants)/s.width)
	var from, to lastTime
	for row := range slices.Chunk(r.constants, s.width) {
		if row[s.id].Kind() != s.keyKind || row[s.from].IsNull() {
			return ErrDeclined
		}
		w := write{id: tx.Find(s.def, row[s.id])}
		if w.From, err = from.parse(row[s.from]); err != nil {
			return err
		}
		if s.to < 0 {
			if w.To = s.into.Chronon.Next(w.From); w.To == tis.Now {
				return ErrDeclined
			}
		} else if w.To, err = to.parse(row[s.to]); err != nil {
			return err
		}
		if w.Entry, err = fit(s.into, w.Interval, row[s.value]); err != nil || w.id == 0 {
			return ErrDeclined
		}
		writes = append(writes, w)
	}
	r.wrote = true
	unlocked := tx.Unlocked()
	for _, w := range writes {
		// An append that is the latest of all has nothing to warn of, and needs no read to tell.
		if s.into.Chronon.Aligned(w.Interval) && w.From >= unlocked.Horizon(s.into) {
			err = tx.SetTemporal(w.id, s.into, w.Interval, w.Value)
		} else {
			err = tables.WriteEntry(r.ctx, tx, s.into, w.id, w.Interval, w.Value)
		}
		if err != nil {
			return tables.SQLError(err)
		}
	}
	r.changed(len(writes), "")
	return nil
}

// A lastTime parses a column of times, of which most repeat the one before.
type lastTime struct {
	arg  tis.Value
	time tis.Time
}

// parse takes null for the open end.
func (l *lastTime) parse(arg tis.Value) (tis.Time, error) {
	if arg.IsNull() {
		return tis.Now, nil
	}
	if arg != l.arg {
		instant, err := toInstant(arg, tis.ParseTime)
		if err != nil {
			return 0, err
		}
		*l = lastTime{arg, instant.Time()}
	}
	return l.time, nil
}

// fit returns what writing an argument to p means, or an error if the kernel would refuse it.
func fit(p *kernel.Temporal, iv tis.Interval, arg tis.Value) (tis.Entry, error) {
	plain := arg.Kind() != tis.KindInstant && (p.Type.Kind != tis.KindText || arg.Kind() == tis.KindText)
	if arg.IsNull() {
		plain = p.Chronon.Aligned(iv)
	}
	if !plain || iv.Writable() != nil {
		return tis.Entry{}, ErrDeclined
	}
	value, err := p.Type.Convert(arg)
	return tis.Entry{Interval: iv, Value: value}, err
}

func (r *run) changed(rows int, info string) {
	r.out.OK(uint64(rows), 0, info)
	r.ctx.GetLastQueryInfo().RowCount.Store(int64(rows))
}

// An overlay is one assignment of the form column = TIS_SET(column, from, to, value).
type overlay struct {
	into   *kernel.Temporal
	window window
	value  slot
}

func (tree *updateTree) compile(c *compiler) executor {
	require(tree.table.call == nil && tree.table.asOf == nil)
	table, history := c.use(tree.table.table, sql.PrivilegeType_Update, sql.PrivilegeType_Select)
	require(history == nil)
	c.about(table)
	c.tableColumns(tree.table)
	for _, declared := range table.Schema(c.ctx) {
		require(declared.OnUpdate == nil)
	}
	keys, others := c.lookup(tree.where.conjuncts())
	require(keys != nil && len(others) == 0)

	var overlays []overlay
	for _, set := range tree.set {
		target, call := c.column(&node{op: opColumn, name: set.column}), set.value
		require(target != nil && target.series != nil && call.op == "TIS_SET" && len(call.args) == 4)
		require(c.column(call.args[0]) == target && call.args[3].op == opArgument)
		require(!c.scanned.args[call.args[3].index].IsNull()) // whether an erasure changes a row takes a read to tell
		require(call.args[1].op != opArgument || !c.scanned.args[call.args[1].index].IsNull())
		require(!slices.ContainsFunc(overlays, func(o overlay) bool { return o.into == target.series }))
		overlays = append(overlays, overlay{target.series, c.window(call.args[1:3]), slot(call.args[3].index)})
	}
	def := table.Def()
	return func(r *run) error { return update(r, def, keys, overlays) }
}

func update(r *run, def *kernel.Table, keys []slot, overlays []overlay) error {
	tx, err := r.table.Tx(r.ctx)
	if err != nil {
		return err
	}
	entries := make([]tis.Entry, len(overlays))
	for i, o := range overlays {
		entries[i], err = fit(o.into, o.window.in(r.constants), r.constants[o.value])
		if err != nil || !o.into.Chronon.Aligned(entries[i].Interval) { // flooring is worth a warning
			return ErrDeclined
		}
	}
	ids := findAll(&tx.View, def, keys, r.constants)
	r.wrote = true
	for _, id := range ids {
		for i, o := range overlays {
			if err := tx.SetTemporal(id, o.into, entries[i].Interval, entries[i].Value); err != nil {
				return tables.SQLError(err)
			}
		}
	}
	r.changed(len(ids), fmt.Sprintf("Rows matched: %d  Changed: %[1]d  Warnings: 0", len(ids)))
	return nil
}

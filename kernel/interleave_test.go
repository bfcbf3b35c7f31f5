package kernel_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tis"
)

var interleavings = flag.Uint64("interleavings", 40, "how many seeds TestTransactions_EqualTheirSerialOrder tries")

// A replica is a database whose entities go by tags, since ids depend on what was rolled back.
type replica struct {
	*kernel.DB
	ids map[int]kernel.ID
}

// A step is a random statement. It reads only what the kernel must read to carry it out.
type step struct {
	text string
	run  func(r *replica, tx *kernel.Tx) error
}

type session struct {
	tx     *kernel.Tx
	steps  []step // those that have succeeded, and stand
	point  kernel.Savepoint
	before int // steps before the point
	busy   bool
}

// An interleaving runs several transactions on one goroutine, some in the midst
// of another's statement, and each again on a second database when it commits.
type interleaving struct {
	*testing.T
	random       *rand.Rand
	disk         *vfstest.FS
	live, serial replica
	sessions     [3]session
	tags         int
	trace        []string
}

func TestTransactions_EqualTheirSerialOrder(t *testing.T) {
	for seed := range *interleavings {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if seed%3 == 2 {
				kernel.EscalateAt(t, 2)
			}
			x := &interleaving{T: t, random: rand.New(rand.NewPCG(seed, 3)), disk: vfstest.New()}
			x.live = replica{value(kernel.Open("db", kernel.Options{FS: x.disk, Memtable: 1 << (12 + seed%2*10)})), map[int]kernel.ID{}}
			x.serial = replica{value(kernel.Open("db", kernel.Options{FS: vfstest.New()})), map[int]kernel.ID{}}
			defer func() { x.must(errors.Join(x.live.Close(), x.serial.Close())) }()
			for range 400 {
				x.advance()
			}
			x.expectSerial(&x.live)
			x.must(x.live.Check(t.Context()))
			recovered := replica{value(kernel.Open("db", kernel.Options{FS: x.disk.Clone()})), x.live.ids}
			x.expectSerial(&recovered)
			x.must(errors.Join(recovered.Close(), kernel.Check("db", kernel.Options{FS: x.disk.Clone()})))
		})
	}
}

func (x *interleaving) must(err error) {
	x.Helper()
	if err != nil {
		x.Fatalf("%s\n%v", strings.Join(x.trace[max(len(x.trace)-25, 0):], "\n"), err)
	}
}

func (x *interleaving) advance() {
	i := x.random.IntN(len(x.sessions))
	s := &x.sessions[i]
	if s.busy {
		return
	}
	if s.tx == nil || s.tx.Done() {
		*s = session{tx: value(x.live.Begin(kernel.TxOptions{Isolation: kernel.Isolation(x.random.IntN(3))}))}
		s.point = s.tx.Savepoint()
	}
	switch dice := x.random.IntN(20); dice {
	case 0:
		s.point, s.before = s.tx.Savepoint(), len(s.steps)
	case 1:
		s.tx.RollbackTo(s.point)
		s.steps = s.steps[:s.before]
		x.trace = append(x.trace, fmt.Sprint(i, " rolls back to step ", s.before))
	default:
		if x.statement(i); dice > 7 && !s.tx.Done() {
			x.commit(i)
		}
	}
}

func (x *interleaving) statement(i int) {
	s, next, interrupt := &x.sessions[i], x.step(), x.random.IntN(3) == 0
	s.busy = true
	err := s.tx.Statement(x.Context(), kernel.StatementOptions{LockWait: -1}, func() error {
		err := next.run(&x.live, s.tx)
		for ; interrupt; interrupt = x.random.IntN(2) == 0 {
			x.advance()
		}
		return err
	})
	if s.busy = false; err == nil {
		s.steps = append(s.steps, next)
		x.trace = append(x.trace, fmt.Sprint(i, " ", next.text))
	}
}

func (x *interleaving) commit(i int) {
	s := &x.sessions[i]
	wrote := s.tx.Wrote()
	if x.must(s.tx.Commit(x.Context())); !wrote {
		return
	}
	x.trace = append(x.trace, fmt.Sprint(i, " commits"))
	for _, done := range s.steps {
		x.must(x.serial.Update(x.Context(), func(tx *kernel.Tx) error { return done.run(&x.serial, tx) }))
	}
	if x.random.IntN(4) == 0 { // a difference seldom heals
		x.expectSerial(&x.live)
	}
}

func (x *interleaving) expectSerial(r *replica) {
	got, err := r.dump()
	want, _ := x.serial.dump()
	if x.must(err); !slices.Equal(got, want) {
		x.must(fmt.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n")))
	}
}

// dump describes the database, and fails if an entity has history that no name of its properties reaches.
func (r *replica) dump() (lines []string, err error) {
	tags := map[kernel.ID]int{}
	for tag, id := range r.ids {
		tags[id] = tag
	}
	delete(tags, 0)
	err = r.View(func(v *kernel.View) error {
		for _, t := range v.Tables() {
			lines = append(lines, fmt.Sprint("table ", t.Name, t.From, t.To, len(t.Columns), len(slices.Collect(v.Rows(t)))))
		}
		temporals, cursors := v.AllTemporals(), map[*kernel.Temporal]*kernel.Cursor{}
		for _, p := range temporals {
			cursors[p] = v.Cursor(p)
		}
		for _, id := range slices.AppendSeq(slices.Collect(v.Nodes()), v.Edges("")) {
			start, end := v.Ends(id)
			line := fmt.Sprint("#", tags[id], v.Labels(id), tags[start], tags[end], len(slices.Collect(v.EdgesAt(id, kernel.Both))))
			for name, value := range v.Properties(id) {
				line += fmt.Sprintf(" %s=%s", name, value)
			}
			for _, p := range temporals {
				for _, e := range value(tis.Collect(cursors[p].Seek(id), tis.Always)) {
					if line += fmt.Sprintf(" %s[%d,%d)=%s", p, e.From/tick, e.To/tick, e.Value); v.TemporalOf(id, p.Name) != p {
						return fmt.Errorf("hidden history: %s", line)
					}
				}
			}
			lines = append(lines, line)
		}
		return nil
	})
	slices.Sort(lines)
	return lines, err
}

func (x *interleaving) oneOf(names ...string) string { return names[x.random.IntN(len(names))] }

// existing returns the tag of a committed entity, or of the latest that was attempted.
func (x *interleaving) existing() int {
	tag := x.tags
	x.must(x.live.View(func(v *kernel.View) error {
		for range 20 {
			if try := x.random.IntN(x.tags + 1); v.Labels(x.live.ids[try]) != nil && x.random.IntN(8) > 0 {
				tag = try
				break
			}
		}
		return nil
	}))
	return tag
}

func (x *interleaving) step() step {
	if x.random.IntN(4) == 0 {
		return x.schemaStep()
	}
	a, b, n := x.existing(), x.existing(), x.random.Int64N(6)
	label, other, series := x.oneOf("a", "b", "c"), x.oneOf("a", "b", "c", "d"), x.oneOf("p", "q")
	static, iv := property(x.oneOf("id", "u", "u", "p"), n), ticks(int(n), int(n)+1+x.random.IntN(3))
	x.tags++
	tag, typ := x.tags, x.oneOf("c", "e", "e")
	properties := []kernel.Property{property("id", int64(tag)), property("u", int64(tag)%9)}
	named := func(run func(*replica, *kernel.Tx) error, words ...any) step {
		return step{fmt.Sprintf("%v", words), run}
	}
	switch x.random.IntN(14) {
	case 0, 1, 2:
		labels := []string{label, other}[:1+n%2]
		return named(func(r *replica, tx *kernel.Tx) (err error) {
			r.ids[tag], err = tx.CreateNode(labels, properties...)
			return err
		}, "node", tag, labels)
	case 3, 4:
		return named(func(r *replica, tx *kernel.Tx) (err error) {
			r.ids[tag], err = tx.CreateEdge(typ, r.ids[a], r.ids[b], properties...)
			return err
		}, "edge", tag, typ, a, b)
	case 5:
		return named(func(r *replica, tx *kernel.Tx) error { return tx.SetProperties(r.ids[a], static) }, "set", a, static)
	case 6:
		return named(func(r *replica, tx *kernel.Tx) error { return tx.AddLabels(r.ids[a], other) }, "label", a, other)
	case 7:
		return named(func(r *replica, tx *kernel.Tx) error { return tx.RemoveLabels(r.ids[a], label) }, "unlabel", a, label)
	case 8:
		remove := []func(*kernel.Tx, kernel.ID) error{(*kernel.Tx).Delete, (*kernel.Tx).DetachDelete}[n%2]
		return named(func(r *replica, tx *kernel.Tx) error { return remove(tx, r.ids[a]) }, "delete", a, n%2)
	case 9:
		return named(func(_ *replica, tx *kernel.Tx) error {
			if p := tx.Temporal(label, series); p != nil {
				return tx.EraseTemporal(p, iv)
			}
			return kernel.ErrNotFound
		}, "erase", label, series, n)
	}
	return named(func(r *replica, tx *kernel.Tx) error {
		p, err := tx.DeclareFor(r.ids[a], series, tis.Int(n))
		if err != nil {
			return err
		}
		return tx.SetTemporal(r.ids[a], p, iv, tis.Int(int64(tag)))
	}, "write", a, series, n)
}

func (x *interleaving) schemaStep() step {
	name, other, nodes := x.oneOf("a", "b", "c", "e"), x.oneOf("a", "b", "c", "d", "e"), x.oneOf("a", "b")
	series, kind, n := x.oneOf("p", "q"), x.random.IntN(13), x.random.IntN(2)
	typ := []tis.Type{tis.TypeInt, tis.TypeBigint}[n]
	column := kernel.Column{Name: series, Type: typ, Temporal: true}
	toEdges := func(t *kernel.Table) {
		t.Edge, t.From = true, kernel.Endpoint{Table: nodes, Cascade: n == 0, Follow: true}
		if t.To = t.From; t.Column("src") < 0 {
			key := tis.Int(int64(n))
			t.Columns = append(t.Columns, kernel.Column{Name: "src", Type: tis.TypeInt, Default: key}, kernel.Column{Name: "dst", Type: tis.TypeInt, Default: key})
			t.Indexes = append(t.Indexes, kernel.Index{Name: "ends", Columns: []string{"src", "dst"}, Unique: n == 0})
		}
	}
	alter := func(t *kernel.Table) {
		switch i := t.Column(series); {
		case kind == 6:
			t.Name = other
		case kind == 7 && t.Edge:
			t.Edge = false
		case kind == 7:
			toEdges(t)
		case kind == 8 && t.Column("u") < 0:
			t.Columns = append(t.Columns, kernel.Column{Name: "u", Type: typ})
			t.Indexes = append(t.Indexes, kernel.Index{Name: "u", Columns: []string{"u"}, Unique: true})
		case kind == 8:
			t.Indexes = t.Indexes[:1]
		case i < 0:
			t.Columns = append(t.Columns, column)
		case kind == 9:
			t.Columns = slices.Delete(t.Columns, i, i+1)
		case kind == 10:
			t.Columns[i].Name = []string{"p", "q"}[n]
		default:
			t.Columns[i].Type = typ
		}
	}
	return step{fmt.Sprint("schema ", kind, []string{name, other, nodes, series}, n), func(_ *replica, tx *kernel.Tx) error {
		switch {
		case kind < 3:
			t := keyed(name, []kernel.Column{column}[:n]...)
			if name == "e" {
				toEdges(&t)
			}
			return tx.CreateTable(t)
		case kind == 3:
			return []func(string) error{tx.DropTable, tx.TruncateTable}[n](name)
		case kind < 6 && tx.Temporal(name, series) == nil:
			return failure(tx.Declare(name, series, typ, tis.Chronon{}))
		case kind < 6 || tx.Table(name) == nil:
			return kernel.ErrNotFound
		}
		t := tx.Table(name).Clone()
		alter(&t)
		return tx.AlterTable(name, t)
	}}
}

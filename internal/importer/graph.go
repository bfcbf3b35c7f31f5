package importer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/bulk"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/internal/spool"
)

// graph is an import of nodes and relationships in the form of neo4j-admin,
// which need no tables. It is one transaction.
//
// Its spool has the nodes and then the edges, each a graph batch of one entity.
// In those a node is known by its place in ids, since a new one has no id yet.
type graph struct {
	*job
	stored  *storedGraph
	ordinal map[nodeName]uint32
	// joined finds a node whose ID has several columns by their text run together,
	// which is how an edge may name it. It holds 0 where that fits several nodes.
	joined map[nodeName]uint32
	ids    []uint32 // the server's, or 0; the first is not used
}

// A nodeName is how the files refer to a node.
type nodeName struct{ space, id string }

const (
	nodeGroup = iota
	edgeGroup
)

var (
	errRejectedEnd = errors.New("one of its nodes was rejected")
	errJoinedIDs   = errors.New("fits the ID columns of several nodes; give each part a :START_ID or :END_ID column of its own")
	errNoSuchNode  = errors.New("is the ID of no node in these files or in the database; import the node files in the same command")
)

func (j *job) importGraph(ctx context.Context) (err error) {
	g := &graph{job: j, ordinal: map[nodeName]uint32{}, joined: map[nodeName]uint32{}, ids: []uint32{0}}
	var nodes, edges []*source
	for _, s := range j.sources {
		if err := bindGraph(s); err != nil {
			return err
		}
		if s.withRole(neo4jStart) == none {
			nodes = append(nodes, s)
		} else {
			edges = append(edges, s)
		}
	}
	if g.stored, err = j.readStoredGraph(ctx, nodes); err != nil {
		return err
	}
	if err := j.check(ctx, nodes, true, g.parseNode); err != nil {
		return err
	}
	if err := j.check(ctx, edges, true, g.parseEdge); err != nil {
		return err
	}
	if err := j.rejects.flush(); err != nil {
		return err
	}
	return j.transact(ctx, func(tx *transaction) error { return g.write(ctx, tx) })
}

func bindGraph(s *source) error {
	start, id := s.withRole(neo4jStart), s.withRole(neo4jID)
	switch {
	case s.neo4j == nil:
		return fmt.Errorf("name the table for %s with --table; only a file with :ID, :LABEL or :START_ID in its header needs none", s.Name)
	case start != none && s.withRole(neo4jEnd) == none:
		return s.lacks(":END_ID")
	case start != none && s.withRole(neo4jType) == none && s.labels == nil:
		return fmt.Errorf("%w; add it, name the file as TYPE=%s, or name an edge table with --table", s.lacks(":TYPE"), s.Name)
	case start != none && len(s.labels) > 1:
		return fmt.Errorf("%s is given the types %s, and an edge has one", s.Name, strings.Join(s.labels, " and "))
	case len(s.ids[neo4jID]) > 1 && slices.ContainsFunc(s.ids[neo4jID], func(i int) bool { return s.neo4j[i].name == "" }):
		return fmt.Errorf("%s has several :ID columns, so each needs a name, as in code:ID", s.Name)
	}
	// An unnamed ID is kept as the property id, unless that is taken.
	if id != none && s.neo4j[id].name == "" && len(matches(s.names, "id")) > 1 {
		s.names[id] = ""
	}
	s.idProperty = strings.Join(s.idNames(), idSeparator)
	for i, c := range s.neo4j {
		if c.role != neo4jIgnore && (c.role != neo4jProperty || s.names[i] != "") {
			s.fields = append(s.fields, field{index: i})
		}
	}
	return nil
}

// entity reads the labels and the properties of a row.
func (r *reader) entity(row *records.Row) (e bulk.Entity, err error) {
	e.Labels = slices.Clip(r.labels)
	for _, f := range r.fields {
		c, text := &r.neo4j[f.index], row.Cells[f.index].Text
		if c.label != "" && !slices.Contains(e.Labels, c.label) {
			e.Labels = append(e.Labels, c.label)
		}
		switch {
		case text == "" && c.role == neo4jType && r.labels != nil:
		case text == "" && c.role != neo4jProperty && c.role != neo4jLabel:
			return e, r.blame(row, f.index, errRequired)
		case c.role == neo4jType:
			e.Labels = []string{text}
		case c.role == neo4jLabel:
			// APOC writes :A:B where neo4j-admin has A;B.
			if strings.HasPrefix(text, ":") {
				text = strings.ReplaceAll(text, ":", listSeparator)
			}
			for label := range strings.SplitSeq(text, listSeparator) {
				if label = strings.TrimSpace(label); label != "" && !slices.Contains(e.Labels, label) {
					e.Labels = append(e.Labels, label)
				}
			}
		case c.role <= neo4jID && r.names[f.index] != "":
			v, err := r.property(row, f.index)
			if err != nil {
				return e, err
			}
			if !v.IsNull() {
				e.Properties = append(e.Properties, bulk.Property{Name: r.names[f.index], Value: c.stored(v, text)})
			}
		}
	}
	return e, nil
}

func (g *graph) parseNode(r *reader, row *records.Row) error {
	e, err := r.entity(row)
	if err != nil {
		return err
	}
	if r.ids[neo4jID] == nil {
		e.ID = g.number(0)
	} else if name := r.nodeName(row, neo4jID); g.ordinal[name] != 0 {
		e.ID = g.ordinal[name]
		g.summary.Repeated++
	} else {
		e.ID = g.number(g.stored.claimNode(r.idProperty, name.id, e.Labels))
		g.ordinal[nodeName{name.space, strings.Clone(name.id)}] = e.ID
		if len(r.ids[neo4jID]) > 1 {
			g.noteJoined(name, e.ID)
		}
	}
	r.batch.Add(nodeGroup, int64(r.position(row.Line)), e.Append(bulk.StartGraph()))
	return nil
}

func (g *graph) noteJoined(name nodeName, ordinal uint32) {
	name.id = strings.ReplaceAll(name.id, idSeparator, "")
	if _, taken := g.joined[name]; taken {
		ordinal = 0
	}
	g.joined[name] = ordinal
}

func (g *graph) number(id uint32) uint32 {
	g.ids = append(g.ids, id)
	return uint32(len(g.ids) - 1)
}

func (g *graph) parseEdge(r *reader, row *records.Row) error {
	e, err := r.entity(row)
	if err != nil {
		return err
	}
	if e.Src, err = g.end(r, row, neo4jStart); err != nil {
		return err
	}
	if e.Dst, err = g.end(r, row, neo4jEnd); err != nil {
		return err
	}
	e.ID = g.stored.claimEdge(e.Labels[0], g.ids[e.Src], g.ids[e.Dst], e.Properties)
	r.batch.Add(edgeGroup, int64(r.position(row.Line)), e.Append(bulk.StartGraph()))
	return nil
}

func (g *graph) end(r *reader, row *records.Row, role neo4jRole) (uint32, error) {
	name, column := r.nodeName(row, role), r.ids[role][0]
	if ordinal := g.ordinal[name]; ordinal != 0 {
		return ordinal, nil
	}
	if ordinal, found := g.joined[name]; found && ordinal == 0 {
		return 0, r.blame(row, column, errJoinedIDs)
	} else if found {
		return ordinal, nil
	}
	id, err := g.stored.findNode(name)
	if err != nil {
		return 0, r.blame(row, column, err)
	}
	ordinal := g.number(id)
	g.ordinal[nodeName{name.space, strings.Clone(name.id)}] = ordinal
	return ordinal, nil
}

func (g *graph) write(ctx context.Context, tx *transaction) error {
	bar := g.newBar("writing", g.spool.Len(), false)
	defer bar.finish()
	var pending []pendingRow
	var size int
	var group uint32
	flush := func() error {
		rows := pending
		if pending, size = nil, 0; len(rows) == 0 {
			return nil
		}
		bar.add(int64(len(rows)))
		return g.isolate(rows, func(rows []pendingRow) error { return g.load(ctx, tx, rows) }, describeEntity)
	}
	// Edges and repeated nodes need the ids that the nodes before them got.
	var newest uint32
	err := g.spool.Drain(func(record spool.Record) error {
		repeat := false
		if record.Group == nodeGroup {
			node := decodeEntity(record.Data).ID
			repeat, newest = node <= newest && g.ids[node] == 0, max(newest, node)
		}
		if size >= batchBytes || record.Group != group || repeat {
			if err := flush(); err != nil {
				return err
			}
		}
		pending = append(pending, pendingRow{position: position(record.Rank), values: record.Data})
		size, group = size+len(record.Data), record.Group
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

// load sends some nodes or some edges, and notes the ids that the nodes get.
func (g *graph) load(ctx context.Context, tx *transaction, rows []pendingRow) error {
	batch := bulk.StartGraph()
	var nodes []uint32
	for _, row := range rows {
		e := decodeEntity(row.values)
		if e.Src == 0 {
			nodes, e.ID = append(nodes, e.ID), g.ids[e.ID]
		} else if e.Src, e.Dst = g.ids[e.Src], g.ids[e.Dst]; e.Src == 0 || e.Dst == 0 {
			return errRejectedEnd
		}
		batch = e.Append(batch)
	}
	var answer string
	if err := tx.load.QueryRowContext(ctx, "", batch).Scan(&answer); err != nil {
		return err
	}
	ids := unpack(answer)
	if len(ids) != len(rows) {
		return fmt.Errorf("the server answered %d entities with %d ids", len(rows), len(ids))
	}
	for i, node := range nodes {
		g.ids[node] = uint32(ids[i].Int())
	}
	return nil
}

// decodeEntity reads back a batch that this import made.
func decodeEntity(batch string) (only bulk.Entity) {
	d, _ := bulk.NewDecoder(batch)
	_ = d.Entities(func(e *bulk.Entity) error { only = *e; return nil })
	return only
}

func describeEntity(row pendingRow) string {
	e := decodeEntity(row.values)
	parts := []string{strings.Join(e.Labels, listSeparator)}
	for _, p := range e.Properties {
		parts = append(parts, p.Name+"="+p.Value.String())
	}
	return strings.Join(parts, ", ")
}

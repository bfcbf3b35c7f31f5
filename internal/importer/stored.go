package importer

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/internal/bulk"
	"github.com/petg-sql/petg-sql/internal/client"
)

// storedGraph is what a graph import knows of the entities that are there
// already, so that it updates them and does not add them a second time.
type storedGraph struct {
	nodes map[string][]*storedNode // by the value of an ID property
	edges map[edgeName][]storedEdge
}

type storedNode struct {
	id       uint32
	property string
	labels   []string
	claimed  bool
}

type edgeName struct {
	of       string
	src, dst uint32
}

type storedEdge struct {
	id         uint32
	properties string // JSON
}

func (j *job) readStoredGraph(ctx context.Context, nodeFiles []*source) (*storedGraph, error) {
	g := &storedGraph{nodes: map[string][]*storedNode{}, edges: map[edgeName][]storedEdge{}}
	idNames := map[string]bool{"id": true}
	composites := map[string][]string{}
	for _, s := range nodeFiles {
		if names := s.idNames(); len(names) == 1 {
			idNames[s.idProperty] = true
		} else if len(names) > 1 {
			composites[s.idProperty] = names
		}
	}
	tables, err := client.Tables(ctx, j.db)
	if err != nil {
		return nil, err
	}
	keyOf := map[string]string{}
	for _, t := range tables {
		if len(t.Key) == 1 {
			keyOf[t.Name] = t.Key[0].Name
		}
	}
	err = client.Each(ctx, j.db, "SELECT node_id, labels, properties FROM graph_nodes", func(row []sql.RawBytes) error {
		var labels []string
		var properties map[string]json.RawMessage
		if err := errors.Join(json.Unmarshal(row[1], &labels), json.Unmarshal(row[2], &properties)); err != nil {
			return err
		}
		for name, value := range properties {
			identifies := func(label string) bool { return keyOf[label] == name || fold(label+"id") == fold(name) }
			if idNames[name] || slices.ContainsFunc(labels, identifies) {
				text := jsonText(value)
				g.nodes[text] = append(g.nodes[text], &storedNode{id: entityID(row[0]), property: name, labels: labels})
			}
		}
		for property, names := range composites {
			if text, whole := compositeID(properties, names); whole {
				g.nodes[text] = append(g.nodes[text], &storedNode{id: entityID(row[0]), property: property, labels: labels})
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return g, client.Each(ctx, j.db, "SELECT edge_id, type, src, dst, properties FROM graph_edges", func(row []sql.RawBytes) error {
		name := edgeName{string(row[1]), entityID(row[2]), entityID(row[3])}
		g.edges[name] = append(g.edges[name], storedEdge{entityID(row[0]), string(row[4])})
		return nil
	})
}

func compositeID(properties map[string]json.RawMessage, names []string) (id string, whole bool) {
	parts := make([]string, len(names))
	for i, name := range names {
		if properties[name] == nil {
			return "", false
		}
		parts[i] = jsonText(properties[name])
	}
	return strings.Join(parts, idSeparator), true
}

func entityID(digits []byte) uint32 {
	id, _ := strconv.ParseUint(string(digits), 10, 32) // the server's own ids
	return uint32(id)
}

// jsonText returns a JSON string's content, or any other value's own text.
func jsonText(value []byte) string {
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}

// claimNode returns a node that has the ID and one of the labels, or like the
// new one none, and that no other row has claimed; or 0.
func (g *storedGraph) claimNode(property, id string, labels []string) uint32 {
	for _, n := range g.nodes[id] {
		alike := len(labels)+len(n.labels) == 0 || slices.ContainsFunc(labels, func(l string) bool { return slices.Contains(n.labels, l) })
		if alike && n.property == property && !n.claimed {
			n.claimed = true
			return n.id
		}
	}
	return 0
}

// findNode returns the node that an edge means, of those that the files lack.
func (g *storedGraph) findNode(name nodeName) (uint32, error) {
	nodes := slices.DeleteFunc(slices.Clone(g.nodes[name.id]), func(n *storedNode) bool { return n.claimed })
	inSpace := func(n *storedNode) bool {
		return slices.ContainsFunc(n.labels, func(l string) bool { return fold(l) == fold(name.space) || fold(l+"id") == fold(name.space) })
	}
	if name.space != "" {
		nodes = slices.DeleteFunc(nodes, func(n *storedNode) bool { return !inSpace(n) })
	}
	switch nodes = slices.CompactFunc(nodes, func(a, b *storedNode) bool { return a.id == b.id }); len(nodes) {
	case 0:
		return 0, errNoSuchNode
	case 1:
		return nodes[0].id, nil
	}
	return 0, errors.New("is the ID of several nodes in the database; name their label as the ID space, as in :START_ID(Person)")
}

// claimEdge returns an edge between the same nodes that has the same type and
// all of the properties, and that no other row has claimed; or 0.
func (g *storedGraph) claimEdge(of string, src, dst uint32, properties []bulk.Property) uint32 {
	name := edgeName{of, src, dst}
	for i, e := range g.edges[name] {
		if e.has(properties) {
			g.edges[name] = slices.Delete(g.edges[name], i, i+1)
			return e.id
		}
	}
	return 0
}

func (e storedEdge) has(properties []bulk.Property) bool {
	var stored map[string]any
	if json.Unmarshal([]byte(e.properties), &stored) != nil {
		return false
	}
	// Going through Go's values makes the two spellings comparable.
	return !slices.ContainsFunc(properties, func(p bulk.Property) bool {
		var wanted any
		return json.Unmarshal(p.Value.AppendJSON(nil), &wanted) != nil || !reflect.DeepEqual(wanted, stored[p.Name])
	})
}

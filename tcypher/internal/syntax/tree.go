// Package syntax turns the text of a query into a tree.
//
// The parser is recursive descent over a slice of tokens in which every bracket knows its partner.
// That lets it tell a pattern from a parenthesised expression by looking ahead, never by
// backtracking. Fields marked "checked" are empty until package check fills them in.
package syntax

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Symbol is one binding of a variable. It has a slot of its own in the row that a query runs on.
type Symbol struct {
	Name string // empty for what the query left unnamed
	Slot int
	Type value.Type
}

// Variable is a place where a name is bound, or in a pattern perhaps used again.
type Variable struct {
	Pos    diag.Pos
	Name   string  // may be empty in a pattern
	Symbol *Symbol // checked
}

// Query is one or more lists of clauses joined by UNION.
type Query struct {
	Explain  bool
	Branches [][]Clause
	All      bool       // UNION ALL
	Columns  []Variable // checked
}

// Clause is one of *Match, *Unwind, *Projection, *Call, *Subquery, *Create, *Merge, *Set, *Delete
// and *Foreach.
type Clause interface{ Start() diag.Pos }

// At is where a clause starts.
type At diag.Pos

// Start returns where the clause starts.
func (a At) Start() diag.Pos { return diag.Pos(a) }

// Match is MATCH or OPTIONAL MATCH.
type Match struct {
	At
	Optional bool
	Patterns []*Pattern
	Where    *Expr
}

// Unwind is UNWIND.
type Unwind struct {
	At
	List *Expr
	As   Variable
}

// Projection is WITH or RETURN.
type Projection struct {
	At
	Return, Distinct, Star bool
	Items                  []*Item
	Order                  []SortKey
	Skip, Limit, Where     *Expr
	// Aggregates (checked) are the calls of aggregating functions. In Items each is replaced by
	// its symbol, and so is each grouping key that is used beside one.
	Aggregates []*Item
	// Subjects (checked) are grouping keys that are no items: the a of a {.name, films: collect(f)}.
	Subjects []*Symbol
}

// Item is an expression and the name of its result.
type Item struct {
	Variable
	Expr       *Expr
	Aliased    bool
	Aggregated bool // checked: it is computed from aggregates, so is no grouping key
}

// SortKey is one expression of ORDER BY.
type SortKey struct {
	Expr       *Expr
	Descending bool
}

// Call is CALL.
type Call struct {
	At
	Name     string
	Args     []*Expr
	Implicit bool // no parentheses: the arguments are the parameters of the same names
	Star     bool // YIELD *
	Yields   []*Yield
	Where    *Expr
}

// Yield binds one output of a procedure.
type Yield struct {
	Variable
	Field string
	Index int // checked: Field's place among the outputs
}

// Subquery is CALL { }, whose query runs once for each row.
type Subquery struct {
	At
	Optional bool
	// Scoped is CALL (a, b) { } or, with Star, CALL (*) { }. Otherwise a branch sees outer variables
	// only through a WITH that begins it.
	Scoped, Star bool
	Imports      []Variable
	Query        *Query
	Writes       bool // checked
}

// Create is CREATE.
type Create struct {
	At
	Patterns []*Pattern
}

// Merge is MERGE.
type Merge struct {
	At
	Pattern           *Pattern
	OnCreate, OnMatch []*Change
}

// Set is SET or REMOVE.
type Set struct {
	At
	Changes []*Change
}

// ChangeKind is the form of a Change.
type ChangeKind uint8

// The forms of a change.
const (
	SetProperty    ChangeKind = iota // e.key = value
	SetProperties                    // e = value
	AddProperties                    // e += value
	AddLabels                        // e:Label
	RemoveProperty                   // e.key
	RemoveLabels                     // e:Label
)

// Change is one item of SET or REMOVE.
type Change struct {
	Kind   ChangeKind
	Entity *Expr
	Key    string
	Labels []string
	Value  *Expr
}

// Delete is DELETE or DETACH DELETE.
type Delete struct {
	At
	Detach  bool
	Targets []*Expr
}

// Foreach is FOREACH.
type Foreach struct {
	Unwind
	Body []Clause
}

// Shortest says which of a pattern's paths are wanted.
type Shortest uint8

// The choices of paths.
const (
	EveryPath Shortest = iota
	OneShortest
	AllShortest
)

// Pattern is a chain of nodes and edges: Edges[i] lies between Nodes[i] and Nodes[i+1].
type Pattern struct {
	Path     Variable
	Shortest Shortest
	Nodes    []*Element
	Edges    []*Element
}

// Direction is the way an edge points, reading its pattern from left to right.
type Direction uint8

// The directions.
const (
	Either Direction = iota
	Outgoing
	Incoming
)

// Reverse returns the direction as seen from the other end.
func (d Direction) Reverse() Direction { return [...]Direction{Either, Incoming, Outgoing}[d] }

// Unbounded is the Max of a variable length with no upper limit.
const Unbounded = 1<<31 - 1

// Element is a node or an edge in a pattern.
type Element struct {
	Variable
	Labels     []string // all of a node's, or any of an edge's types
	Formula    *Formula // in place of Labels, where a list cannot say it
	Properties *Expr    // a map or a parameter
	Where      *Expr
	Direction  Direction
	Repeats    bool // an edge of variable length, from Min to Max hops
	Min, Max   int
	Binds      bool // checked: this is the variable's first occurrence
}

package plan

import (
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

// Step takes the rows of the step before it, and makes rows for the next. The first step of a list
// takes one row. String describes it for EXPLAIN.
type Step interface{ String() string }

// Method is the way a Scan finds its entities.
type Method uint8

// The methods. Those from ByIndex on may find too much, and so are followed by a Filter.
const (
	Everything Method = iota
	ByLabel
	ByIndex // a key or an index of the label's table
	ByID
	ByHash // a hash of one property, built while the query runs
)

// Scan binds Entity to each node or edge that it finds.
type Scan struct {
	Entity *syntax.Symbol
	Edge   bool
	Method Method
	Label  string
	Keys   []string       // the properties that are looked up
	Values []*syntax.Expr // one for each key, or the id
	AnyOf  bool           // the only value is a list of values
}

// Share is a Scan and the Steps after it, which may be run for several entities at once, on
// several cores. Its rows come in the order they would from one, and only Keep of each is bound.
type Share struct {
	Scan  *Scan
	Steps []Step
	Keep  []*syntax.Symbol
}

// Require drops the rows in which a variable that a pattern reuses is null or deleted.
type Require struct {
	Variable syntax.Variable
	Kind     value.Kind
}

// End is a node of a pattern: a step either binds it, or checks it against what is bound.
type End struct {
	Node  *syntax.Symbol
	Bound bool
}

// Ends finds the nodes of an edge that is bound.
type Ends struct {
	Edge        *syntax.Symbol
	Left, Right End
	Direction   syntax.Direction
}

// Expand follows each edge of a bound node.
type Expand struct {
	From, Edge *syntax.Symbol
	To         End
	Types      []string
	Direction  syntax.Direction
}

// Walk follows each trail from a bound node: each run of edges in which none occurs twice.
type Walk struct {
	Expand
	Min, Max int
	Backward bool             // it runs from the pattern's right to its left
	Given    bool             // Edge is already bound, to the only trail to try
	Unread   bool             // nothing reads Edge
	Avoid    []*syntax.Symbol // edges, and lists of them, that the same MATCH has used
	Hops     []Hop
	Goal     []*syntax.Expr // conditions on the node arrived at, tested before the trail is made a list
	Shortest syntax.Shortest
	Single   bool   // the pattern has no *, so Edge is an edge and no list
	Accept   []Step // a trail counts as shortest only if these make a row of it
}

// Hop is a condition that each edge of a Walk must meet, when bound to Edge.
type Hop struct {
	Edge      *syntax.Symbol
	Condition *syntax.Expr
}

// Differ drops the rows in which Edge is one of the Others, which are edges or lists of them.
type Differ struct {
	Edge   *syntax.Symbol
	Others []*syntax.Symbol
}

// Path binds the name of a pattern whose elements are bound.
type Path struct{ *syntax.Pattern }

// Filter keeps the rows for which Condition is true.
type Filter struct{ Condition *syntax.Expr }

// Optional runs Steps for each row, and sets Binds to null if they make nothing.
type Optional struct {
	Steps []Step
	Binds []*syntax.Symbol
}

// Apply runs Steps for each row, and passes on the rows that they make.
type Apply struct{ Steps []Step }

// Unwind binds Item to each item of List.
type Unwind struct {
	List *syntax.Expr
	Item *syntax.Symbol
}

// Compute binds each item to its expression.
type Compute struct{ Items []*syntax.Item }

// Aggregate makes one row for each combination of Keys.
type Aggregate struct {
	Keys       []*syntax.Symbol
	Aggregates []*syntax.Item
}

// Distinct keeps the first row with each combination of Keys.
type Distinct struct{ Keys []*syntax.Symbol }

// Sort orders the rows, remembering Keep of each, and passes on those that Page would.
type Sort struct {
	Keys []syntax.SortKey
	Keep []*syntax.Symbol
	Page
}

// Page is SKIP and LIMIT, either of which may be nil.
type Page struct{ Skip, Limit *syntax.Expr }

// Eager takes all its rows, remembering Keep of each, before it passes on any. One stands on each
// side of a step that writes, so that a clause sees all that earlier ones did and nothing of later ones.
type Eager struct{ Keep []*syntax.Symbol }

// Call runs a procedure.
type Call struct {
	*syntax.Call
	Procedure *library.Procedure
}

// Create makes the elements that its patterns bind.
type Create struct{ Patterns []*syntax.Pattern }

// Merge runs Match, which binds Binds, and makes the pattern if that finds nothing.
type Merge struct {
	*syntax.Merge
	Match []Step
	Binds []*syntax.Symbol
}

// Set changes properties and labels.
type Set struct{ Changes []*syntax.Change }

// Delete removes nodes, edges and paths.
type Delete struct{ *syntax.Delete }

// Foreach runs Steps for each row, and passes the row on whatever they make.
type Foreach struct{ Steps []Step }

// Union runs each branch in turn, and copies its results to Columns.
type Union struct {
	Branches [][]Step
	Results  [][]*syntax.Symbol
	Columns  []*syntax.Symbol
}

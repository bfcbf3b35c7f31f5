package value

import "strings"

// Kinds is a set of kinds. Null belongs to every set, so the empty set means "only null".
type Kinds uint16

// Sets of kinds.
const (
	Maps      Kinds = 1 << Map
	Nodes     Kinds = 1 << Node
	Edges     Kinds = 1 << Edge
	Lists     Kinds = 1 << List
	Paths     Kinds = 1 << Path
	AnySeries Kinds = 1 << Series
	Intervals Kinds = 1 << Interval
	Times     Kinds = 1 << Time
	Moments   Kinds = 1 << Moment
	Durations Kinds = 1 << Duration
	Strings   Kinds = 1 << String
	Bools     Kinds = 1 << Bool
	Ints      Kinds = 1 << Int
	Floats    Kinds = 1 << Float

	Numbers  = Ints | Floats
	Entities = Nodes | Edges
	Calendar = Moments | Durations
	Scalars  = Numbers | Bools | Strings | Times | Calendar
	Anything = Scalars | Entities | Maps | Lists | Paths | AnySeries | Intervals
)

// Set returns the set that holds only k.
func (k Kind) Set() Kinds { return 1 << k & Anything }

// Has reports whether a value of kind k belongs to s.
func (s Kinds) Has(k Kind) bool { return (s|1)&(1<<k) != 0 }

// MayBe reports whether an expression of the kinds s can be acceptable where want is needed.
func (s Kinds) MayBe(want Kinds) bool { return s == 0 || s&want != 0 }

// String lists the kinds as an error message would.
func (s Kinds) String() string {
	var names []string
	for k := Map; k <= Float; k++ {
		if s.Has(k) && (k != Moment || !s.Has(Time)) { // "a time" will do for both
			names = append(names, k.String())
		}
	}
	switch last := len(names) - 1; last {
	case -1:
		return Null.String()
	case 0:
		return names[0]
	default:
		return strings.Join(names[:last], ", ") + " or " + names[last]
	}
}

// Type is what is known of an expression before it runs.
type Type struct {
	Kinds Kinds
	Items Kinds // of its items, if it is a list; of its values, if it is a series
}

// Unknown is the type of an expression that may be anything.
var Unknown = Anything.Type()

// Type returns the type of a value in s, about whose items nothing is known.
func (s Kinds) Type() Type {
	switch {
	case s&Lists != 0:
		return Type{s, Anything}
	case s&AnySeries != 0:
		return Type{s, Scalars &^ Calendar}
	}
	return Type{Kinds: s}
}

// ListOf returns the type of a list of the given kinds.
func ListOf(items Kinds) Type { return Type{Lists, items} }

// Or returns the type of a value that is a t or a u.
func (t Type) Or(u Type) Type { return Type{t.Kinds | u.Kinds, t.Items | u.Items} }

// Item returns the type of what iterating over a t gives: a list's items, a series' entries as
// maps, or any other value itself.
func (t Type) Item() Type {
	kinds := t.Kinds &^ (Lists | AnySeries)
	if t.Kinds&Lists != 0 {
		kinds |= t.Items
	}
	if t.Kinds&AnySeries != 0 {
		kinds |= Maps
	}
	return kinds.Type()
}

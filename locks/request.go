package locks

import "github.com/petg-sql/petg-sql/tis"

// Mode is the strength of a lock.
type Mode uint8

// The intent modes announce locks on parts of a resource. They conflict only
// with locks on the whole of it.
const (
	IntentShared Mode = iota
	IntentExclusive
	Shared
	Exclusive

	modeCount = iota
)

// String returns the mode's customary abbreviation: IS, IX, S or X.
func (m Mode) String() string {
	return [modeCount]string{"IS", "IX", "S", "X"}[m]
}

type modeSet uint8

func (s modeSet) has(m Mode) bool { return s&(1<<m) != 0 }

// conflicting[m] is the modes that another owner may not hold beside m.
var conflicting = [modeCount]modeSet{
	IntentShared:    1 << Exclusive,
	IntentExclusive: 1<<Shared | 1<<Exclusive,
	Shared:          1<<IntentExclusive | 1<<Exclusive,
	Exclusive:       1<<IntentShared | 1<<IntentExclusive | 1<<Shared | 1<<Exclusive,
}

// covering[m] is the modes that are at least as strong as m.
var covering = [modeCount]modeSet{
	IntentShared:    1<<IntentShared | 1<<IntentExclusive | 1<<Shared | 1<<Exclusive,
	IntentExclusive: 1<<IntentExclusive | 1<<Exclusive,
	Shared:          1<<Shared | 1<<Exclusive,
	Exclusive:       1 << Exclusive,
}

// Resource names something to lock. The table only compares resources.
type Resource struct {
	Kind     uint8
	Property uint32
	ID       uint64
}

// key is a Resource without padding, which a map hashes in one step.
type key [2]uint64

func (r Resource) key() key { return key{uint64(r.Kind)<<32 | uint64(r.Property), r.ID} }

// Request asks for a resource over an interval. An empty interval locks nothing.
type Request struct {
	Resource
	Mode     Mode
	Interval tis.Interval
}

// conflicts compares two requests for one resource.
func (r *Request) conflicts(other *Request) bool {
	return conflicting[r.Mode].has(other.Mode) && r.Interval.Overlaps(other.Interval)
}

func touch(a, b tis.Interval) bool { return a.From <= b.To && b.From <= a.To }

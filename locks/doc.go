// Package locks is a table of locks on intervals of valid time.
//
// Two requests conflict when they name the same [Resource], their modes
// conflict, and their intervals overlap. What a resource stands for is the
// caller's business: the kernel builds entity, interval, property and table
// locks from this one rule, and locks a timeless thing over [tis.Always].
//
// Queues are fair: a request waits for the conflicting locks that others hold,
// and behind the conflicting requests that came before it. It never waits
// behind a request that it does not conflict with, so writers of disjoint
// intervals do not wait at all.
//
// A cycle of waits can close only when a request starts to wait, so that is when
// the table looks for one. If the cycle runs through a queue's order, the later
// request overtakes the earlier and nobody fails; this is also what lets an
// owner upgrade a lock that others are queued for. If it runs through held
// locks alone it is a deadlock. Every such cycle includes the new request, so
// refusing that one request with [ErrDeadlock] breaks them all.
package locks

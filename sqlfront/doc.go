// Package sqlfront is the petg-sql server: it answers MySQL clients from the
// temporal graphs in a data directory. Start one with [Start], adding any
// functions of your own to its [Config].
//
// Each connection is one goroutine, which reads a command, runs it and writes
// the answer. A statement is offered to the fast path, and otherwise is
// rewritten into stock SQL and planned by go-mysql-server. Either way it runs
// inside one kernel statement, which may run it again after waiting for locks;
// so the rows of a statement that writes or locks are held back until it ends,
// and those of any other are streamed. One watchdog looks after the
// connections that are slow, stalled or gone, so quick statements pay nothing
// for that.
//
// Global system variables belong to the process: several servers in one
// program share them.
package sqlfront

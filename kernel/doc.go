// Package kernel is an embeddable temporal property graph database.
//
// A [DB] is one graph in one folder, which one process at a time may open.
// Nodes have labels, edges have a type and two ends, and an [ID] names either.
// Both carry static properties, which hold one value, and [Temporal] ones, which
// hold a time interval series. No schema is needed; a [Table] adds types and
// keys to the entities of one label.
//
// A [View] reads one consistent state of the graph, and never waits. A [Tx] is
// a View that also writes, and sees its own writes. [DB.View] and [DB.Update]
// are the short way to both.
//
// # Statements and locks
//
// A transaction is a sequence of statements, run by [Tx.Statement]. While one
// runs it waits for nobody: it works on a snapshot and only notes the locks that
// it needs. At its end it takes them, in a fixed order, and checks that nothing
// under them changed since the snapshot. If something did, the statement is
// undone and runs again, on the committed state and with its locks held. So a
// statement's function may be called more than once, and should publish nothing
// until Statement returns.
//
// # Caveats
//
// A Tx belongs to one goroutine. Views, cursors and series are valid until the
// next statement starts or the transaction ends. Tables and temporal properties
// that a View returns are shared: do not change them.
package kernel

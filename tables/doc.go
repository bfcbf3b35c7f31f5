// Package tables shows the kernel's graph to go-mysql-server, the engine, as
// SQL databases and tables. It keeps no copy of any data.
//
// A [Provider] holds one kernel database for each SQL database. A [Session]
// owns one connection's transactions, and [Session.Statement] makes each
// statement atomic. Inside a statement, names resolve to three kinds of table:
//
//   - a [Table] has a row for each node of one label or each edge of one type;
//   - a history table has a row for each entry of one TIS column;
//   - graph_nodes and graph_edges have a row for every entity.
//
// The value of a TIS column is a [Cell]: a handle that reads only the windows
// it is asked for, and that remembers the writes laid over it. So assigning
// TIS_SET(column, …) to the column writes one interval and reads nothing.
//
// The engine plans a statement as it would for any tables. [Provider.Install]
// then steps in as the plan is executed, to narrow scans of history to the
// window that their conditions allow, to check values that the engine would
// round or clamp, and to run transactions on the kernel's terms.
//
// The package exists for sqlfront and the function packages. Programs that embed
// the database use kernel or sqlfront instead.
package tables

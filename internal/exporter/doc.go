// Package exporter writes data out of a database: a table, a window of history
// or a query as CSV or Parquet; the whole database as a SQL script; or the whole
// graph as a folder of partitioned Parquet.
//
// It is a client like any other, so it sees what its account may see. Each export
// reads one snapshot, and a file gets its name only when it is complete. What it
// writes, package importer reads back unchanged.
package exporter

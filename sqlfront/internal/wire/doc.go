// Package wire is the server's side of the MySQL client/server protocol. It
// knows packets and nothing of SQL.
//
// A [Conn] greets a client and reads its commands. Its [Writer] encodes the
// answer, cell by cell, straight into one buffer, so a short statement costs
// one read, one write and no allocation.
//
// The protocol server that comes with go-mysql-server is not used because it
// parses a prepared statement with the stock grammar before any handler sees
// it, drops the connection when a result fails after its first rows, loses the
// leading zeros of a parameter's microseconds, and builds binary rows by
// printing and parsing every value.
package wire

// Package fastpath runs the common statements on the kernel, without
// go-mysql-server, which plans each statement afresh and boxes every value.
//
// A statement is split into a shape and arguments; a literal and a question mark
// are both arguments. A shape is parsed once per connection, and compiled into
// closures over typed values. A query reads the entities of one table, chosen by
// key or scanned on every core, and encodes its rows straight into packets.
//
// The general path decides what is right, and three rules keep to it:
//
//  1. A query's columns come from the general path's analysis of the first
//     statement of its shape, which also finds any error in the text.
//  2. Each run looks its tables up and checks its privileges anew. A plan is
//     dropped when a table's definition or a relevant session variable changes.
//  3. Whatever is unusual, and any error before a row is sent or a value is
//     written, is [ErrDeclined]: the general path then runs the statement, and
//     words the error.
package fastpath

// Package bulk is the binary form in which the importer sends data to a server,
// as the second argument of CALL tis_load(table, batch).
//
// A batch is a version byte, a kind byte and a body. Values are as
// [tis.Value.Pack] writes them, and other numbers are varints.
//
//	series  'S' column unit { key { length gap value } 0 }
//	rows    'R' count { column } { { value } }
//	graph   'G' { id labels  0   0  count { name value }      a node
//	            | id type   src dst count { name value } }    an edge
//
// In a series batch, times are multiples of the unit, in microseconds. An entry
// starts gap units after the end of its entity's previous one, or after 1970.
// Its length is 1 for an open end, and otherwise 1 more than its units. So a
// typical entry takes four bytes.
//
// In a graph batch, an id of 0 asks for a new entity.
//
// Decoding trusts nothing: a batch comes from the network.
package bulk

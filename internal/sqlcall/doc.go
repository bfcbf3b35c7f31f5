// Package sqlcall makes Go functions callable from SQL.
//
// A call passes through two stages. When its statement is planned, a [Binding]
// shows what is known of the arguments, and the function answers with the type
// of its result and the code that computes it. When the statement runs, that
// code reads the arguments' values from [Args], strictly: the first bad one
// fails the call with an error that names the function and the parameter.
//
// A [Scalar] gives one value and a [TableFunction] gives rows. Where those rows
// belong to the entities of a table, the engine sees an index on their id, and
// so turns filters and joins into seeks. [Install] adds what its planner lacks
// for that, and for calls that use the tables to their left.
package sqlcall

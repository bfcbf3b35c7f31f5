// Package procedure runs stored procedures.
//
// It walks the tree of a procedure's body, keeps the variables, cursors and
// handlers, and hands each plain statement to the engine with the variables'
// values in place of their names. The engine's own interpreter finds variables
// in only some clauses, takes t.id for a variable named id, and lets the
// parameters of one call show in the next.
package procedure

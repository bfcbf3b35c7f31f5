// Package functions is the TIS_* and TI_* functions of SQL.
//
// The algebra is package tis's; what is decided here is each function's
// parameters and the types of its results. A series passes from one function to
// the next as a lazy cell, so the outermost window bounds what is read. NULL is
// the empty series, and the empty interval.
//
// A table function takes a series, or the text 'table.column' for the series of
// every entity. Filters and joins on its id column then choose the entities.
package functions

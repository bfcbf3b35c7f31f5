// Package graphfuncs is the functions of SQL that walk the graph:
// REACHABLE_AREA and EARLIEST_PATH, which bind the kernel's routing, and
// TCYPHER, which runs a query of package tcypher.
package graphfuncs

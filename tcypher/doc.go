// Package tcypher runs TCypher queries on a [kernel.DB], with no SQL in between.
//
// TCypher is an implementation extension to Cypher: the openCypher 9 grammar, plus intervals
// (a~b), series (TIS(a~b: value)) and the functions that read them. See docs/tcypher.md.
//
// Make an [Engine], with any functions and procedures of your own, and call [Engine.Run] in a
// transaction. A server that streams rows to its clients uses [Engine.Prepare] and [Query.Stream].
//
// # Values
//
// Parameters, results and the arguments of procedures are these Go types:
//
//	null, boolean, integer, float, string    nil, bool, int64, float64, string
//	list, map                                []any, map[string]any
//	node, relationship, path                 Node, Edge, Path
//	time, interval, series                   tis.Time, tis.Interval, tis.Series
//
// Going in, any Go integer, float, slice or map with string keys will do too, as will a
// [time.Time] and a [tis.Value].
//
// # Inside
//
// A query passes through four packages under internal: syntax parses it, check resolves its names
// and types, plan chooses steps for the present schema, and run compiles those to closures. An
// engine keeps the results of all four for the queries that it has seen lately.
package tcypher

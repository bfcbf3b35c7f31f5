// Package tis is the algebra of time interval series. It does no I/O.
//
// A [Time] is an instant in UTC, an [Interval] a half-open span of them, and a
// [Chronon] the grain at which a property changes. A [Series] is a list of
// entries, each a [Value] in force during an interval:
//
//	08:00     08:15  08:20        08:45
//	  |-- slow --|-jam-|            |-- slow -->
//
// Its meaning is point-based: all that counts is which value holds at each
// instant. So entries ascend and never overlap, gaps are allowed, and touching
// entries with equal values are one entry.
//
// A series may be far larger than memory, so the functions here work on a
// [Source], which yields the entries of a window a few at a time. [Slice],
// [When] and [Overlaid] make sources from sources and read nothing themselves:
// an aggregate over any stack of them reads only its own window.
package tis

import "errors"

// The kinds of error that this package returns. Test for them with [errors.Is].
var (
	// ErrTime marks text that is not a time, a time out of range, and an
	// interval that ends before it starts.
	ErrTime = errors.New("bad time")
	// ErrValue marks a value of the wrong type.
	ErrValue = errors.New("bad value")
	// ErrRange marks a number too large for its type.
	ErrRange = errors.New("value out of range")
	// ErrTooLong marks a text too long for its type, or a series for its room.
	ErrTooLong = errors.New("value too long")
	// ErrArgument marks any other argument that a function cannot work with.
	ErrArgument = errors.New("bad argument")
)

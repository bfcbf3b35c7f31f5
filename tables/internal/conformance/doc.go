// Package conformance has no code. Its tests run go-mysql-server's own suites of
// queries against package tables; testdata/skipped.txt lists each case that is
// left out, with the reason.
package conformance

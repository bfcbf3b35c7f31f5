// Package clienttest holds the tests that drive real MySQL clients against a
// server, and replay what other tools send when they connect and browse.
//
// Each client's program is in testdata. It works on the database of
// testdata/town.sql, checks its own answers, and exits with a message at the
// first wrong one. A test is skipped where its client is not installed.
package clienttest

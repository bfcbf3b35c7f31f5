// Package differential tests that random everyday queries, and random changes,
// give on petg-sql what they give on MariaDB. For a longer hunt:
//
//	go test -tags gms_pure_go ./tables/internal/differential -seed 7 -statements 5000
//
// Check a difference by hand: MariaDB, too, can round a fraction that it seeks in an index of integers.
package differential

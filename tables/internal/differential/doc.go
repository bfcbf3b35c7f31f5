// Package differential tests that random everyday queries, and random changes,
// give on petg-sql what they give on MariaDB. For a longer hunt:
//
//	go test -tags gms_pure_go ./tables/internal/differential -seed 7 -statements 5000
package differential

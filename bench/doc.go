// Bench races petg-sql against PostgreSQL, MariaDB and DuckDB on a made-up city.
//
// Each engine in turn is started in a temporary folder, loaded from CSV, and
// sent the same seeded requests through database/sql. Every answer is checked
// against a model in memory. The figures end in a list of bars, each met or
// missed; only a wrong answer or an error makes the run fail, unless -strict
// is given.
//
//	make bench
//	go run . -petg ../bin/petg-sql -parts race,spellings -peers postgresql
//	go run . -petg ../bin/petg-sql -tiny
//
// It is a module of its own, so that the peers' drivers stay out of the product.
package main

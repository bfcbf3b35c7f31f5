//go:build cgo

package main

// Without cgo there is no DuckDB driver, and that peer is skipped.
import _ "github.com/duckdb/duckdb-go/v2"

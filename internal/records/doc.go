// Package records reads tables from files as people save them: CSV in any
// dialect and encoding, JSON Lines and Parquet, plain or gzipped.
//
// Open finds out what a file is and where its header lies. Blocks then cuts it
// into pieces that end between rows, which is cheap, and each Block splits its
// own rows, so that several goroutines can share the real work. A cell is a
// substring of its block: reading a common row allocates nothing.
//
// The package gives cells no meaning. Package cell reads numbers and times.
package records

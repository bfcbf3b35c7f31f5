// Package importer loads files into a database: rows of a table, readings of
// its TIS columns, or a graph in the form of neo4j-admin.
//
// An import checks everything before it writes anything:
//
//  1. Open reads each file's header, and binds its columns to the table's.
//  2. Check parses blocks of rows on all cores. Good rows become compact
//     records in a spool, which sorts them by entity and time in temporary
//     files. A bad row ends the import, or is set aside.
//  3. Write drains the spool. It sees each entity's readings in order, so it can
//     work out how long each holds, join equal neighbours, and send the result
//     in batches while it prepares the next.
//
// What is written depends on the files alone, and writing it twice is the same
// as writing it once. So an interrupted import is completed by running it again.
// Where that would not hold, as for rows with no key, there is one transaction.
//
// Memory grows with the number of entities, but not with the size of the files.
package importer

// Package txn holds what a transaction needs on its way to the tree: the
// private [Buffer] in which its interval writes collect, and the write-ahead
// [Log] in which commits share an fsync. It is part of the kernel's machinery,
// not an API for embedding programs.
package txn

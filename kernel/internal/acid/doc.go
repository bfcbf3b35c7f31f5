// Package acid has no code. Its tests hold the kernel, through its public API,
// to what it promises of transactions: the lock table, the isolation levels, and
// what is left after a crash or a failing disk.
package acid

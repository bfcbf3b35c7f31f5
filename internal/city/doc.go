// Package city makes up a road network and its traffic reports from a seed,
// for the demo and the benchmark.
//
// The network is a torus of Side × Side crossings. Streets are one-way and
// alternate in direction, and a junction in the middle of each block splits it
// into two roads, so there are 3 Side² junctions and 4 Side² roads. A side of
// 166 gives the size of the Beijing network in the PETG paper.
//
// Every road reports in the first five-minute tick, and in each later one with
// probability 0.205. A report changes each of its three values with probability
// 0.4, and holds until the road's next report.
//
// Each random choice is a hash of the seed, the road and the tick. So any
// report can be computed alone, every order streams in constant memory, and
// more days extend a city without changing its past.
package city

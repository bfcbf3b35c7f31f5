package sqlfront

import (
	"net/http"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// counters count since the server started.
type counters struct {
	statements, fast, failed, slow, panics, refused atomic.Uint64
}

// Metrics returns a handler that serves the server's Prometheus metrics.
func (s *Server) Metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		prometheus.CollectorFunc(s.collect),
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

func (s *Server) collect(out chan<- prometheus.Metric) {
	var labels prometheus.Labels
	report := func(kind prometheus.ValueType, name, help string, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("petg_"+name, help, nil, labels), kind, value)
	}
	count := func(name, help string, n uint64) { report(prometheus.CounterValue, name+"_total", help, float64(n)) }
	gauge := func(name, help string, n int64) { report(prometheus.GaugeValue, name, help, float64(n)) }

	gauge("connections", "Open connections.", int64(len(s.connected())))
	count("connections_refused", "Connections that were not let in.", s.counters.refused.Load())
	count("statements", "Statements run.", s.counters.statements.Load())
	count("statements_fast", "Statements answered by a cached plan.", s.counters.fast.Load())
	count("statements_failed", "Statements that ended in an error.", s.counters.failed.Load())
	count("statements_slow", "Statements that took longer than long_query_time.", s.counters.slow.Load())
	count("panics", "Statements ended by an internal error.", s.counters.panics.Load())
	for name, db := range s.provider.Kernels() {
		labels = prometheus.Labels{"database": name}
		stats := db.Stats()
		count("commits", "Transactions that wrote and committed.", stats.Commits)
		count("checkpoints", "Checkpoints written.", stats.Checkpoints)
		gauge("log_bytes", "Size of the write-ahead log.", stats.LogBytes)
		count("lock_waits", "Lock requests that had to wait.", stats.LockWaits)
		count("lock_timeouts", "Lock waits that timed out.", stats.LockTimeouts)
		count("deadlocks", "Lock requests refused to break a deadlock.", stats.Deadlocks)
		count("flushes", "Flushes of the memtable.", stats.Flushes)
		count("merges", "Merges of chunks and of late writes.", stats.Merges)
		count("history_written_bytes", "Bytes written by flushes and merges.", stats.BytesWritten)
		gauge("history_bytes", "Size of the files of history.", stats.HistoryBytes)
		gauge("memtable_bytes", "Memory held by global and local memtables.", stats.MemtableBytes)
		gauge("cache_bytes", "Memory held by the block cache.", stats.CacheBytes)
		count("cache_misses", "Blocks read from disk.", stats.CacheMisses)
	}
}

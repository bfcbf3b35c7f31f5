package tcypher

import (
	"context"
	"fmt"
	"math"
	"strings"
	"sync"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher/internal/check"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/library"
	"github.com/petg-sql/petg-sql/tcypher/internal/syntax"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
	"github.com/petg-sql/petg-sql/tis"
)

// Config says what an [Engine] has beyond the built-in functions and procedures. Names are
// matched in any case.
type Config struct {
	Aggregates []tis.Aggregate
	Functions  []tis.Function
	Procedures []Procedure
	// MemoryLimit bounds the bytes of rows and values that one query holds. Zero means 256 MB, and
	// the most is 2 GB.
	MemoryLimit int64
}

const (
	defaultMemoryLimit = 256 << 20
	// cacheBytes bounds the text of the queries in each generation of the cache. A compiled query
	// is some hundred times larger than its text.
	cacheBytes = 64 << 10
)

// Engine compiles and runs queries, on any number of databases. It is safe for concurrent use.
type Engine struct {
	library     *library.Library
	memoryLimit int64

	mu sync.Mutex
	// When recent is full it becomes old, so a query is dropped after two such turns unused.
	recent, old map[string]*Query
	recentBytes int
}

// New returns an engine. It is an error if two functions, or two procedures, have one name.
func New(config Config) (*Engine, error) {
	e := &Engine{memoryLimit: config.MemoryLimit, recent: map[string]*Query{}}
	if e.memoryLimit == 0 {
		e.memoryLimit = defaultMemoryLimit
	} else if e.memoryLimit < 0 || e.memoryLimit > math.MaxInt32+1 {
		return nil, fmt.Errorf("a MemoryLimit of %d is out of range; give up to 2 GB, or 0 for the default", config.MemoryLimit)
	}
	procedures := make([]*library.Procedure, len(config.Procedures))
	var err error
	for i, p := range config.Procedures {
		if procedures[i], err = p.adapt(); err != nil {
			return nil, err
		}
	}
	if e.library, err = library.New(config.Aggregates, config.Functions, procedures); err != nil {
		return nil, err
	}
	return e, nil
}

// Prepare parses and checks a query, or finds it in the engine's cache. Its error is an [*Error].
func (e *Engine) Prepare(text string) (*Query, error) {
	if q := e.cached(text, nil); q != nil {
		return q, nil
	}
	text = strings.Clone(text) // or the cache would keep alive whatever it is part of
	tree, err := syntax.Parse(text)
	if err != nil {
		return nil, locate(err, text)
	}
	checked, err := check.Check(tree, e.library)
	if err != nil {
		return nil, locate(err, text)
	}
	return e.cached(text, &Query{text: text, checked: checked, memoryLimit: e.memoryLimit}), nil
}

// cached returns the query that is cached for text or else, caching it, fresh.
func (e *Engine) cached(text string, fresh *Query) *Query {
	e.mu.Lock()
	defer e.mu.Unlock()
	if q := e.recent[text]; q != nil {
		return q
	}
	if q := e.old[text]; q != nil {
		fresh = q
	}
	if fresh != nil && len(text) <= cacheBytes {
		if e.recentBytes += len(text); e.recentBytes > cacheBytes {
			e.old, e.recent, e.recentBytes = e.recent, map[string]*Query{}, len(text)
		}
		e.recent[text] = fresh
	}
	return fresh
}

// Result is all that a query returned.
type Result struct {
	Columns []string
	Rows    [][]any
}

// Run runs a query as one statement of tx: if it fails, it has changed nothing. It stops early if
// ctx ends. The whole result counts against the memory limit.
func (e *Engine) Run(ctx context.Context, tx *kernel.Tx, query string, parameters map[string]any) (*Result, error) {
	q, err := e.Prepare(query)
	if err != nil {
		return nil, err
	}
	result := &Result{}
	for _, column := range q.Columns(&tx.View) {
		result.Columns = append(result.Columns, column.Name)
	}
	err = tx.Statement(ctx, kernel.StatementOptions{}, func() error {
		result.Rows = nil
		g := q.access(ctx, &tx.View, tx)
		given, err := importer{g}.value(parameters, 0)
		if err != nil {
			return fmt.Errorf("the parameters of the query: %w", err)
		}
		return q.run(g, given, func(row []value.Value) error {
			exported, err := exporter{Access: g, whole: true}.list(row)
			result.Rows = append(result.Rows, exported)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (q *Query) access(ctx context.Context, view *kernel.View, tx *kernel.Tx) *graph.Access {
	g := &graph.Access{Context: ctx, View: view, Memory: graph.Memory{Limit: q.memoryLimit}}
	if q.Writes() || view == nil {
		g.View, g.Tx = &tx.View, tx
	}
	return g
}

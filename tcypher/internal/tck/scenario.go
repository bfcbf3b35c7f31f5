package tck

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/petg-sql/petg-sql/kernel"
	"github.com/petg-sql/petg-sql/tcypher"
)

const scenarioTimeLimit = 20 * time.Second

// step is one line of a scenario, with the query or table under it.
type step struct {
	text, query string
	table       [][]string
}

// scenario runs in one transaction that is rolled back, so all can share a database.
type scenario struct {
	ctx        context.Context
	tx         *kernel.Tx
	dir        string
	engine     *tcypher.Engine
	procedures []tcypher.Procedure
	parameters map[string]any

	// Of the last query under test.
	result   *tcypher.Result
	err      error
	compiled bool
	effects  map[string]int
}

func runScenario(db *kernel.DB, dir string, steps []step) (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), scenarioTimeLimit)
	defer cancel()
	s := &scenario{ctx: ctx, dir: dir, parameters: map[string]any{}}
	if s.tx, err = db.Begin(kernel.TxOptions{}); err != nil {
		return err
	}
	defer s.tx.Rollback()
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	if s.engine, err = tcypher.New(tcypher.Config{}); err != nil {
		return err
	}
	for _, step := range steps {
		if err := s.take(step); err != nil {
			return err
		}
	}
	return nil
}

var (
	namedGraph    = regexp.MustCompile(`^the (\S+) graph$`)
	procedureLine = regexp.MustCompile(`^there exists a procedure (\S+?) ?\((.*)\) :: \((.*)\) ?:$`)
	queryLine     = regexp.MustCompile(`^executing (?:control )?query:(.*)$`)
	errorLine     = regexp.MustCompile(`^an? (\w+) should be raised at (compile time|runtime|any time): (\S+)$`)
)

func (s *scenario) take(step step) error {
	text := strings.TrimSuffix(step.text, "#")
	switch {
	case text == "an empty graph" || text == "any graph":
		return nil
	case namedGraph.MatchString(text):
		name := namedGraph.FindStringSubmatch(text)[1]
		script, err := os.ReadFile(filepath.Join(s.dir, "graphs", name, name+".cypher"))
		if err != nil {
			return err
		}
		return s.setUp(string(script))
	case strings.HasSuffix(text, "having executed:"):
		return s.setUp(step.query)
	case text == "parameters are:" || text == "parameter values are:":
		return s.setParameters(step.table)
	case procedureLine.MatchString(text):
		return s.addProcedure(procedureLine.FindStringSubmatch(text)[1:], step.table)
	case queryLine.MatchString(text):
		s.execute(step.query + queryLine.FindStringSubmatch(text)[1])
		return nil
	case errorLine.MatchString(text):
		expected := errorLine.FindStringSubmatch(text)
		return errors.Join(s.checkError(expected[1], expected[2], expected[3]), s.checkEffects(nil))
	case strings.HasPrefix(text, "the result should be"):
		return s.checkResult(step.table, strings.Contains(text, "in order"), strings.Contains(text, "ignoring element order"))
	case text == "no side effects" || text == "the side effects should be:":
		return s.checkEffects(step.table)
	}
	return fmt.Errorf("unknown step %q", text)
}

func (s *scenario) setUp(query string) error {
	if _, err := s.engine.Run(s.ctx, s.tx, query, nil); err != nil {
		return fmt.Errorf("setting up: %w", err)
	}
	return nil
}

func (s *scenario) setParameters(table [][]string) error {
	for _, row := range table {
		values, err := readRow(row[1:])
		if err != nil {
			return err
		}
		s.parameters[row[0]] = values[0]
	}
	return nil
}

// addProcedure adds one that yields the rows of the table which begin with its arguments.
func (s *scenario) addProcedure(signature []string, table [][]string) (err error) {
	p := tcypher.Procedure{Name: signature[0], Args: readFields(signature[1]), Yields: readFields(signature[2])}
	rows := make([][]any, max(len(table)-1, 0))
	for i := range rows {
		if rows[i], err = readRow(table[i+1]); err != nil {
			return err
		}
	}
	p.Run = func(_ context.Context, call tcypher.Call, yield func(...any) bool) error {
		for _, row := range rows {
			if n := len(call.Args); spell(row[:n], false) == spell(call.Args, false) && !yield(row[n:]...) {
				break
			}
		}
		return nil
	}
	s.procedures = append(s.procedures, p)
	s.engine, err = tcypher.New(tcypher.Config{Procedures: s.procedures})
	return err
}

func readFields(list string) (fields []tcypher.Field) {
	for field := range strings.SplitSeq(list, ",") {
		if name, kind, ok := strings.Cut(field, "::"); ok {
			fields = append(fields, tcypher.Field{Name: strings.TrimSpace(name), Type: strings.TrimRight(strings.Fields(kind)[0], "?")})
		}
	}
	return fields
}

func (s *scenario) execute(query string) {
	before := observe(&s.tx.View)
	_, err := s.engine.Prepare(query)
	s.result, s.err = s.engine.Run(s.ctx, s.tx, query, s.parameters)
	s.compiled, s.effects = err == nil, effects(before, observe(&s.tx.View))
}

func (s *scenario) checkError(class, phase, code string) error {
	e, ok := errors.AsType[*tcypher.Error](s.err)
	if !ok {
		return fmt.Errorf("expected %s %s, got the error %v", class, code, s.err)
	}
	actual := "compile time"
	if s.compiled && e.Class != "ParameterMissing" { // which is found before any row is read
		actual = "runtime"
	}
	if e.Class != class || e.Code != code && code != "*" || actual != phase && phase != "any time" {
		return fmt.Errorf("expected %s %s at %s, got %s at %s: %w", class, code, phase, e.Code, actual, e)
	}
	return nil
}

func (s *scenario) checkResult(table [][]string, ordered, unorderedLists bool) error {
	if s.err != nil {
		return s.err
	}
	var got, want []string
	for _, row := range s.result.Rows {
		got = append(got, strings.Join(spellEach(row, unorderedLists), " | "))
	}
	if len(table) > 0 && !slices.Equal(table[0], s.result.Columns) {
		return fmt.Errorf("expected the columns %q, got %q", table[0], s.result.Columns)
	}
	for _, cells := range table[min(1, len(table)):] {
		row, err := readRow(cells)
		if err != nil {
			return err
		}
		want = append(want, strings.Join(spellEach(row, unorderedLists), " | "))
	}
	if !ordered {
		slices.Sort(got)
		slices.Sort(want)
	}
	if !slices.Equal(got, want) {
		return fmt.Errorf("expected the rows %.300v, got %.300v", strings.Join(want, "; "), strings.Join(got, "; "))
	}
	return nil
}

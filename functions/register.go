package functions

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"github.com/petg-sql/petg-sql/internal/sqlcall"
	"github.com/petg-sql/petg-sql/tis"
)

// Scalars returns the built-in scalar functions, followed by a program's own
// aggregates and functions. It refuses one of those that SQL could not call.
func Scalars(aggregates []tis.Aggregate, functions []tis.Function) ([]sql.Function, error) {
	var all []sql.Function
	for _, s := range slices.Concat(seriesScalars, intervalScalars) {
		all = append(all, s.Function())
	}
	for _, a := range tis.Aggregates() {
		all = append(all, aggregate(a).Function())
	}
	for _, a := range aggregates {
		if err := checkDefinition(all, a.Name, a.Compute != nil, a.Result); err != nil {
			return nil, err
		}
		all = append(all, aggregate(a).Function())
	}
	for _, f := range functions {
		if err := checkDefinition(all, f.Name, f.Compute != nil, f.Result); err != nil {
			return nil, err
		}
		all = append(all, userFunction(f).Function())
	}
	return all, nil
}

// Tables returns the table functions.
func Tables() []sql.TableFunction {
	return []sql.TableFunction{sliceRows.Function(), withinRows.Function(), sampleRows.Function(), joinRows.Function()}
}

// Install lets an analyzer push filters and joins on id into the table functions.
func Install(a *analyzer.Analyzer) { sqlcall.Install(a) }

var identifier = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_]{0,63}$`)

func checkDefinition(defined []sql.Function, name string, computes bool, result tis.Type) error {
	named := func(f sql.Function) bool { return strings.EqualFold(f.FunctionName(), name) }
	token, _ := sqlparser.NewStringTokenizer(name).Scan()
	switch {
	case !identifier.MatchString(name):
		return fmt.Errorf("%q cannot name a function; use up to 64 letters, digits and underscores, and start with no digit", name)
	case token != sqlparser.ID || strings.EqualFold(name, "TCYPHER") || slices.ContainsFunc(defined, named) || slices.ContainsFunc(function.BuiltIns, named):
		return fmt.Errorf("the name %s is taken in SQL; choose another for the function", name)
	case !computes:
		return fmt.Errorf("function %s has no Compute", name)
	case result.Kind > tis.KindText:
		return fmt.Errorf("function %s returns %s; SQL takes a boolean, an integer, a float or a text", name, result)
	}
	return nil
}

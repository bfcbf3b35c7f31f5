package syntax

import (
	"slices"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"
)

// binaryCollations are for a definition that names a character set alone. The
// engine would choose MySQL's default, which ignores case.
var binaryCollations = map[string]string{
	"utf8mb4": "utf8mb4_0900_bin", "utf8mb3": "utf8mb3_bin", "utf8": "utf8mb3_bin", "ascii": "ascii_bin", "latin1": "latin1_bin",
}

func supplyCollations(tree sqlparser.Statement) {
	switch tree := tree.(type) {
	case *sqlparser.AlterTable:
		for _, change := range tree.Statements {
			supplyCollations(change)
		}
	case *sqlparser.DBDDL:
		if options := tree.CharsetCollate; len(options) == 1 {
			if collation := binaryCollations[strings.ToLower(options[0].Value)]; collation != "" {
				tree.CharsetCollate = append(options, &sqlparser.CharsetAndCollate{Type: "collate", Value: collation})
			}
		}
	case *sqlparser.DDL:
		if change := tree.AlterCollationSpec; change != nil && change.Collation == "" {
			change.Collation = binaryCollations[strings.ToLower(change.CharacterSet)]
		}
		if tree.TableSpec != nil {
			supplyTableCollations(tree.TableSpec)
		}
	}
}

func supplyTableCollations(table *sqlparser.TableSpec) {
	for _, column := range table.Columns {
		if t := &column.Type; t.Collate == "" && !t.BinaryCollate {
			t.Collate = binaryCollations[strings.ToLower(t.Charset)]
		}
	}
	find := func(name string) int {
		return slices.IndexFunc(table.TableOpts, func(o *sqlparser.TableOption) bool { return strings.EqualFold(o.Name, name) })
	}
	if i := find("character set"); i >= 0 && find("collate") < 0 {
		if collation := binaryCollations[strings.ToLower(table.TableOpts[i].Value)]; collation != "" {
			table.TableOpts = append(table.TableOpts, &sqlparser.TableOption{Name: "COLLATE", Value: collation})
		}
	}
}

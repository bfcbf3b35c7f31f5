// Package layering_test keeps the module's imports running one way.
package layering_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/testenv"
)

const (
	module = "github.com/petg-sql/petg-sql/"
	engine = "github.com/dolthub/"
)

// A layer imports only those after it. Nothing from tcypher on knows the SQL engine.
var layers = []string{"cmd", "sqlfront", "graphfuncs", "functions", "tables", "tcypher", "kernel", "txn", "locks", "timtree", "tis"}

func layerOf(pkg string) int {
	top, _, _ := strings.Cut(pkg, "/")
	return slices.Index(layers, top)
}

func TestImports_RunOneWay(t *testing.T) {
	imports := readImports(t)
	for _, layer := range layers[1:] {
		if len(imports[layer]) == 0 {
			t.Errorf("found no imports in %s", layer)
		}
	}
	for pkg := range imports {
		own := layerOf(pkg)
		if own < 0 {
			continue
		}
		// A package in internal/ has no layer, and must not be a way around them.
		seen := map[string]bool{}
		for queue := slices.Clone(imports[pkg]); len(queue) > 0; queue = queue[1:] {
			path := queue[0]
			other, ours := strings.CutPrefix(path, module)
			switch layer := layerOf(other); {
			case strings.HasPrefix(path, engine) && own >= layerOf("tcypher"), ours && layer >= 0 && layer < own:
				t.Errorf("%s imports %s, which is above it", pkg, path)
			case ours && layer < 0 && !seen[other]:
				seen[other], queue = true, append(queue, imports[other]...)
			}
		}
	}
}

// readImports returns what each folder's code imports, tests aside.
func readImports(t *testing.T) map[string][]string {
	root, imports := testenv.Root(t), map[string][]string{}
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		pkg, err := filepath.Rel(root, filepath.Dir(path))
		for _, spec := range file.Imports {
			imports[pkg] = append(imports[pkg], strings.Trim(spec.Path.Value, `"`))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return imports
}

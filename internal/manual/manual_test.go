// Package manual_test holds the README and the pages under docs/ to the product.
package manual_test

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/demo"
	"github.com/petg-sql/petg-sql/internal/shell"
	"github.com/petg-sql/petg-sql/internal/sqltest"
	"github.com/petg-sql/petg-sql/internal/testenv"
	"github.com/petg-sql/petg-sql/sqlfront"
)

var (
	// An example is a block fenced as sql, and the table that it prints if that
	// is the next thing on the page. A block fenced as "sql norun" is left out.
	example = regexp.MustCompile("(?ms)^```sql\n(.*?)^```\n(?:\n?```(?:text)?\n(\\+-.*?)^```)?")
	link    = regexp.MustCompile(`\]\(([^):#]+)[#)]`)
)

func eachPage(t *testing.T, check func(t *testing.T, path, text string)) {
	root := testenv.Root(t)
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/formats/*.md"} {
		paths, err := filepath.Glob(filepath.Join(root, pattern))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no page is named %s: %v", pattern, err)
		}
		for _, path := range paths {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			t.Run(filepath.Base(path), func(t *testing.T) { check(t, path, string(text)) })
		}
	}
}

func TestExamples_RunInOrderOnTheDemoCity(t *testing.T) {
	eachPage(t, func(t *testing.T, _, text string) {
		examples := example.FindAllStringSubmatch(text, -1)
		if len(examples) == 0 {
			return
		}
		server := sqltest.Start(t, sqlfront.Config{})
		if _, err := demo.Load(t.Context(), sqltest.Open(t, server.Login("petg"))); err != nil {
			t.Fatal(err)
		}
		conn := server.Root("petg").Conn
		for _, e := range examples {
			script, want := e[1], e[2]
			var got strings.Builder
			if err := (&shell.Shell{Conn: conn, Out: &got, Log: io.Discard}).Script(t.Context(), strings.NewReader(script)); err != nil {
				t.Errorf("%s\n%v", script, err)
			} else if !strings.Contains(got.String(), want) {
				t.Errorf("%s\nprints\n%s\nand the page says\n%s", script, &got, want)
			}
		}
	})
}

func TestLinks_LeadToFiles(t *testing.T) {
	eachPage(t, func(t *testing.T, path, text string) {
		for _, l := range link.FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), l[1])); err != nil {
				t.Error(err)
			}
		}
	})
}

// Package tck runs the scenarios of the openCypher Technology Compatibility Kit.
//
// It is strict: an expected error must have the right class, code and phase, and a step that it
// does not know fails the scenario. It reads expected values and counts side effects by its own
// means, so that a fault in the engine cannot hide itself.
package tck

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	gherkin "github.com/cucumber/gherkin/go/v42"

	"github.com/petg-sql/petg-sql/internal/vfs/vfstest"
	"github.com/petg-sql/petg-sql/kernel"
)

// Outcome is how one scenario went. Each example of an outline is a scenario.
type Outcome struct {
	Name string
	Err  error
}

// Run runs the scenarios in dir/features, with the graphs in dir/graphs.
func Run(dir string) (outcomes []Outcome, err error) {
	db, err := kernel.Open("/tck", kernel.Options{FS: vfstest.New()})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	err = filepath.WalkDir(filepath.Join(dir, "features"), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".feature" {
			return err
		}
		more, err := runFeature(db, dir, path)
		outcomes = append(outcomes, more...)
		return err
	})
	if err == nil && len(outcomes) == 0 {
		err = fmt.Errorf("there are no scenarios in %s", filepath.Join(dir, "features"))
	}
	return outcomes, err
}

func runFeature(db *kernel.DB, dir, path string) (outcomes []Outcome, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	ids := 0
	newID := func() string {
		ids++
		return strconv.Itoa(ids)
	}
	document, err := gherkin.ParseGherkinDocument(strings.NewReader(string(text)), newID)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	examples := map[string]int{}
	for _, pickle := range gherkin.Pickles(*document, path, newID) {
		name := strings.TrimSuffix(filepath.Base(path), ".feature") + " " + pickle.Name
		if len(pickle.AstNodeIds) > 1 {
			examples[pickle.AstNodeIds[0]]++
			name += fmt.Sprintf(" (example %d)", examples[pickle.AstNodeIds[0]])
		}
		steps := make([]step, len(pickle.Steps))
		for i, s := range pickle.Steps {
			steps[i].text = s.Text
			if s.Argument != nil && s.Argument.DocString != nil {
				steps[i].query = s.Argument.DocString.Content
			} else if s.Argument != nil && s.Argument.DataTable != nil {
				for _, row := range s.Argument.DataTable.Rows {
					var cells []string
					for _, cell := range row.Cells {
						cells = append(cells, cell.Value)
					}
					steps[i].table = append(steps[i].table, cells)
				}
			}
		}
		outcomes = append(outcomes, Outcome{name, runScenario(db, dir, steps)})
	}
	return outcomes, nil
}

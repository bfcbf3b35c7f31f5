package tck

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/petg-sql/petg-sql/internal/testenv"
)

func TestKit_FailsOnlyTheListedScenarios(t *testing.T) {
	outcomes, err := Run(testenv.Shared(t, "data/opencypher-tck"))
	if err != nil {
		t.Fatal(err)
	}
	list, err := os.ReadFile("testdata/failing.txt")
	if err != nil {
		t.Fatal(err)
	}
	known := strings.Split(string(list), "\n")
	for _, outcome := range outcomes {
		if listed := slices.Contains(known, outcome.Name); outcome.Err != nil && !listed {
			t.Errorf("%s: %v", outcome.Name, outcome.Err)
		} else if outcome.Err == nil && listed {
			t.Errorf("%s passes; take it out of testdata/failing.txt", outcome.Name)
		}
	}
}

func TestRun_NoticesEachWayToBeWrong(t *testing.T) {
	outcomes, err := Run("testdata")
	if err != nil {
		t.Fatal(err)
	}
	for _, outcome := range outcomes {
		if (outcome.Err == nil) != strings.Contains(outcome.Name, "Right") {
			t.Errorf("%s: got %v", outcome.Name, outcome.Err)
		}
	}
}

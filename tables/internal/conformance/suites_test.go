package conformance

import (
	"os"
	"strings"
	"testing"

	"github.com/dolthub/go-mysql-server/enginetest"
	"github.com/dolthub/go-mysql-server/enginetest/queries"
)

var suites = []struct {
	name string
	run  func(*testing.T, enginetest.Harness)
}{
	{"Queries", enginetest.TestQueries},
	{"QueryErrors", enginetest.TestQueryErrors},
	{"OrderByGroupBy", enginetest.TestOrderByGroupBy},
	{"ComplexIndexQueries", enginetest.TestComplexIndexQueries},
	{"JoinQueries", enginetest.TestJoinQueries},
	{"LateralJoinQueries", enginetest.TestLateralJoinQueries},
	{"InsertInto", enginetest.TestInsertInto},
	{"InsertIgnoreInto", enginetest.TestInsertIgnoreInto},
	{"InsertIntoErrors", enginetest.TestInsertIntoErrors},
	{"InsertDuplicateKeyKeyless", enginetest.TestInsertDuplicateKeyKeyless},
	{"ReplaceInto", enginetest.TestReplaceInto},
	{"ReplaceIntoErrors", enginetest.TestReplaceIntoErrors},
	{"Update", enginetest.TestUpdate},
	{"UpdateIgnore", enginetest.TestUpdateIgnore},
	{"UpdateErrors", enginetest.TestUpdateErrors},
	{"Delete", enginetest.TestDelete},
	{"DeleteErrors", enginetest.TestDeleteErrors},
	{"TransactionScripts", transactionScripts},
	{"AddColumn", enginetest.TestAddColumn},
	{"ModifyColumn", enginetest.TestModifyColumn},
	{"RenameColumn", enginetest.TestRenameColumn},
	{"DropColumn", enginetest.TestDropColumn},
	{"CreateCheckConstraints", enginetest.TestCreateCheckConstraints},
	{"ChecksOnInsert", enginetest.TestChecksOnInsert},
	{"ChecksOnUpdate", enginetest.TestChecksOnUpdate},
}

func TestEngineSuites_PassOnOurTables(t *testing.T) {
	skips, ran := readSkipList(t), 0
	for _, suite := range suites {
		t.Run(suite.name, func(t *testing.T) {
			ran++
			suite.run(t, &harness{skipList: skips})
		})
	}
	for entry, used := range skips.used {
		if !used && ran == len(suites) {
			t.Errorf("skipped.txt names no case with %q", entry)
		}
	}
}

func transactionScripts(t *testing.T, given enginetest.Harness) {
	h := given.(*harness)
	h.settings = map[string]any{"transaction_isolation": "REPEATABLE-READ", "innodb_lock_wait_timeout": 1} // MySQL's default level
	for _, script := range queries.TransactionTests {
		if !h.SkipQueryTest(script.Name) {
			enginetest.TestTransactionScript(t, h, script)
		}
	}
}

// A skipList is the beginnings of the queries, or names of scripts, to leave out.
type skipList struct{ used map[string]bool }

func readSkipList(t *testing.T) *skipList {
	text, err := os.ReadFile("testdata/skipped.txt")
	if err != nil {
		t.Fatal(err)
	}
	list := &skipList{map[string]bool{}}
	for block := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
		if block != "" && block[0] != '#' {
			t.Fatalf("skipped.txt gives no reason for %q", block)
		}
		for line := range strings.Lines(block) {
			if line[0] != '#' {
				list.used[oneLine(line)] = false
			}
		}
	}
	return list
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func (l *skipList) SkipQueryTest(query string) bool {
	query = oneLine(query)
	for entry := range l.used {
		if start, cut := strings.CutSuffix(entry, "…"); query == entry || cut && strings.HasPrefix(query, start) {
			l.used[entry] = true
			return true
		}
	}
	return false
}

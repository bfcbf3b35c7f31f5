// Command tck runs the openCypher scenarios in a folder, and lists those that fail. It exits with
// an error only if it cannot run them; the tests of package tck hold the list of known failures.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/petg-sql/petg-sql/tcypher/internal/tck"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: tck FOLDER, where FOLDER holds features/ and graphs/")
	}
	outcomes, err := tck.Run(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	passed := 0
	for _, outcome := range outcomes {
		if outcome.Err == nil {
			passed++
		} else {
			fmt.Printf("FAIL %s\n     %v\n", outcome.Name, outcome.Err)
		}
	}
	fmt.Printf("%d of %d scenarios pass\n", passed, len(outcomes))
}

package tables

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/dolthub/go-mysql-server/sql/types"
)

// parseDocument reads stored JSON. The engine's parser would turn every number
// into a float, and so change large integers.
func parseDocument(text []byte) (types.JSONDocument, error) {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	var tree any
	err := decoder.Decode(&tree)
	return types.JSONDocument{Val: settleNumbers(tree)}, err
}

func settleNumbers(tree any) any {
	switch node := tree.(type) {
	case []any:
		for i := range node {
			node[i] = settleNumbers(node[i])
		}
	case map[string]any:
		for key := range node {
			node[key] = settleNumbers(node[key])
		}
	case json.Number:
		const exact = 1 << 53 // floats hold every integer below
		f, _ := node.Float64()
		if f > -exact && f < exact {
			return f
		}
		if n, err := node.Int64(); err == nil {
			return n
		}
		if n, err := strconv.ParseUint(string(node), 10, 64); err == nil {
			return n
		}
		return f
	}
	return tree
}

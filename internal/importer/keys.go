package importer

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/internal/client"
	"github.com/petg-sql/petg-sql/tis"
)

// keys numbers the entities of a table in the order in which the server keeps
// them. Once it is filled, any goroutine may look keys up.
type keys struct {
	table  string
	target *target
	stored int // how many came from the server

	numbers []int64 // by entity, for an integer key
	// dense holds 1 + the entity of the key base+i, while the keys are close together.
	dense  []uint32
	base   int64
	sparse map[int64]uint32

	texts  []string // by entity, for any other key
	byText map[string]uint32
}

// keyTarget returns the target for a table's key, or nil if that is not one
// column of integers or text.
func keyTarget(t *client.Table) *target {
	if len(t.Key) != 1 {
		return nil
	}
	key := newTarget(t.Key[0])
	if key.identifies = true; key.of.Kind != tis.KindInt && key.of.Kind != tis.KindText {
		return nil
	}
	return key
}

func newKeys(table string, key *target) *keys {
	return &keys{table: table, target: key, sparse: map[int64]uint32{}, byText: map[string]uint32{}}
}

// fetch adds the keys that the table has.
func (k *keys) fetch(ctx context.Context, db *sql.DB) error {
	err := client.Each(ctx, db, "SELECT "+client.Name(k.target.Name)+" FROM "+client.Name(k.table), func(row []sql.RawBytes) error {
		if !k.integers() {
			k.add(tis.Text(string(row[0])))
			return nil
		}
		n, err := strconv.ParseInt(string(row[0]), 10, 64)
		k.add(tis.Int(n))
		return err
	})
	k.stored = k.len()
	return err
}

func (k *keys) integers() bool { return k.target.of.Kind == tis.KindInt && !k.target.wideUnsigned() }

func (k *keys) len() int { return len(k.numbers) + len(k.texts) }

// add numbers a key that is not there yet.
func (k *keys) add(key tis.Value) {
	entity := uint32(k.len())
	if !k.integers() {
		text := strings.Clone(key.String())
		k.texts, k.byText[text] = append(k.texts, text), entity
		return
	}
	if k.numbers = append(k.numbers, key.Int()); entity == 0 {
		k.base = key.Int()
	}
	if i := uint64(key.Int() - k.base); i < 8*uint64(entity)+1<<16 {
		if missing := int(i) + 1 - len(k.dense); missing > 0 {
			k.dense = append(k.dense, make([]uint32, missing)...)
		}
		k.dense[i] = entity + 1
	} else {
		k.sparse[key.Int()] = entity
	}
}

func (k *keys) find(key tis.Value) (entity uint32, ok bool) {
	if len(k.numbers) == 0 {
		entity, ok = k.byText[key.String()]
	} else if i := uint64(key.Int() - k.base); i < uint64(len(k.dense)) && k.dense[i] != 0 {
		entity, ok = k.dense[i]-1, true
	} else {
		entity, ok = k.sparse[key.Int()]
	}
	return entity, ok
}

func (k *keys) key(entity uint32) tis.Value {
	if k.integers() {
		return tis.Int(k.numbers[entity])
	}
	return tis.Text(k.texts[entity])
}

func (k *keys) unknown() error {
	return fmt.Errorf("is the %s of no row of %s; import those rows first", k.target.Name, k.table)
}

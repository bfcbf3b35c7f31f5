package bulk

import (
	"github.com/petg-sql/petg-sql/internal/fault"
	"github.com/petg-sql/petg-sql/tis"
)

const version = 1

// Kind says what a batch holds.
type Kind byte

// The kinds of batch.
const (
	KindSeries Kind = 'S'
	KindRows   Kind = 'R'
	KindGraph  Kind = 'G'
)

var errMalformed = fault.New(tis.ErrArgument, "tis_load takes the batches that this version of `petg-sql import` sends, and this is not one")

// A Decoder reads one batch. The values that it gives share the batch's memory.
type Decoder struct {
	Kind   Kind
	rest   string
	failed bool
}

// NewDecoder starts to read a batch.
func NewDecoder(batch string) (*Decoder, error) {
	if len(batch) >= 2 && batch[0] == version {
		switch kind := Kind(batch[1]); kind {
		case KindSeries, KindRows, KindGraph:
			return &Decoder{Kind: kind, rest: batch[2:]}, nil
		}
	}
	return nil, errMalformed
}

func (d *Decoder) err() error {
	if d.failed {
		return errMalformed
	}
	return nil
}

func (d *Decoder) fail() { d.rest, d.failed = "", true }

func (d *Decoder) uvarint() (n uint64) {
	for i := 0; i < len(d.rest) && i < 10; i++ {
		b := d.rest[i]
		if n |= uint64(b&0x7f) << (7 * i); b < 0x80 {
			d.rest = d.rest[i+1:]
			return n
		}
	}
	d.fail()
	return 0
}

// count reads the number of some things that each take a byte or more.
func (d *Decoder) count() int {
	n := d.uvarint()
	if n > uint64(len(d.rest)) {
		d.fail()
		return 0
	}
	return int(n)
}

func (d *Decoder) value() tis.Value {
	v, rest, ok := tis.Unpack(d.rest)
	if d.rest = rest; !ok {
		d.fail()
	}
	return v
}

func (d *Decoder) name() string {
	v := d.value()
	if v.Kind() != tis.KindText || v.Text() == "" {
		d.fail()
	}
	return v.Text()
}

package wire

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"
)

// MaxParams is the most parameters that a prepared statement can have.
const MaxParams = math.MaxUint16

// Kind says which field of a Param holds its value.
type Kind uint8

// The kinds of parameter.
const (
	Null    Kind = iota
	Int          // Int
	Uint         // the bits of Int
	Float        // Float
	Decimal      // Data
	Text         // Data
	Bytes        // Data
	Time         // Int, in microseconds since 1970 UTC
)

// Param is the value bound to one question mark.
type Param struct {
	Kind  Kind
	Int   int64
	Float float64
	Data  []byte // valid until the connection is read again
}

// Statement is what the protocol remembers of a prepared statement.
type Statement struct {
	params    []Param
	types     []byte // two bytes a parameter, kept because clients send them once
	long      map[uint64][]byte
	longBytes int
	longErr   error
	cursor    *cursor
}

// Prepared answers ComPrepare. The header is nil if there will be no rows.
func (w *Writer) Prepared(id uint32, params int, h *Header) *Statement {
	if h == nil {
		h = &Header{}
	}
	w.openPacket()
	w.buf = append16(append32(append(w.buf, 0), id), uint16(len(h.columns)))
	w.buf = append(append16(w.buf, uint16(params)), 0, 0, 0)
	w.closePacket()
	mark := Column{Name: "?", Type: TypeVarString, Charset: CharsetText}.appendTo(nil)
	w.definitions(slices.Repeat([][]byte{mark}, params))
	w.definitions(w.describe(h))
	return &Statement{params: make([]Param, params)}
}

// ID splits the body of a command into the statement or connection that it
// names and the rest.
func ID(body []byte) (uint32, []byte) {
	r := reader{data: body}
	id := r.uint(4)
	return uint32(id), r.data
}

// AddLongData takes the rest of ComLongData, a piece of a parameter. That
// command has no answer, so any fault is reported by Bind.
func (s *Statement) AddLongData(rest []byte, limit int) {
	r := reader{data: rest}
	i := r.uint(2)
	switch s.longBytes += len(r.data); {
	case r.short || i >= uint64(len(s.params)):
		s.longErr = malformed("data for a parameter that the statement lacks")
	case s.longBytes > limit:
		s.longErr = Errorf(1153, "08S01", "the parameters are longer than max_allowed_packet, %d bytes; send less at a time", limit)
	default:
		if s.long == nil {
			s.long = map[uint64][]byte{}
		}
		s.long[i] = append(s.long[i], r.data...)
	}
}

// Reset forgets what AddLongData took, and closes the cursor.
func (s *Statement) Reset() {
	s.long, s.longBytes, s.longErr = nil, 0, nil
	s.CloseCursor()
}

// Bind reads the parameters from the rest of ComExecute. It ends with Reset.
func (s *Statement) Bind(rest []byte) ([]Param, error) {
	defer s.Reset()
	if s.longErr != nil || len(s.params) == 0 {
		return nil, s.longErr
	}
	r := reader{data: rest}
	r.bytes(1 + 4) // the cursor's type, and a count that is always 1
	nulls := r.bytes(uint64(len(s.params)+7) / 8)
	if r.uint(1) == 1 {
		s.types = append(s.types[:0], r.bytes(2*uint64(len(s.params)))...)
	}
	if r.short || len(s.types) == 0 {
		return nil, malformed("the parameters have no types")
	}
	for i := range s.params {
		t, unsigned := Type(s.types[2*i]), s.types[2*i+1]&0x80 != 0
		if data, ok := s.long[uint64(i)]; ok {
			s.params[i] = Param{Kind: countedKind(t), Data: data}
		} else if nulls[i/8]&(1<<(i%8)) != 0 {
			s.params[i] = Param{}
		} else {
			s.params[i] = r.param(t, unsigned)
		}
	}
	if r.short {
		return nil, malformed("the parameters are cut short")
	}
	for i, p := range s.params {
		switch {
		case p.Kind == Float && (math.IsNaN(p.Float) || math.IsInf(p.Float, 0)):
			return nil, Errorf(1366, "HY000", "parameter %d is %v, which SQL has no number for; send NULL", i+1, p.Float)
		case p.Kind == Decimal && !decimal.Match(p.Data):
			return nil, Errorf(1366, "HY000", "parameter %d is sent as a decimal, and %.40q is none", i+1, p.Data)
		}
	}
	return s.params, nil
}

var decimal = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$`)

func countedKind(t Type) Kind {
	switch {
	case t == 0 || t == TypeDecimal:
		return Decimal
	case t >= TypeTinyBlob && t <= TypeBlob:
		return Bytes
	}
	return Text
}

func (r *reader) param(t Type, unsigned bool) Param {
	if width := t.width(); width > 0 {
		v, spare := int64(r.uint(uint64(width))), 64-8*width
		switch {
		case !unsigned:
			v = v << spare >> spare
		case v < 0:
			return Param{Kind: Uint, Int: v}
		}
		return Param{Kind: Int, Int: v}
	}
	switch t {
	case TypeNull:
		return Param{}
	case TypeFloat:
		return Param{Kind: Float, Float: float64(math.Float32frombits(uint32(r.uint(4))))}
	case TypeDouble:
		return Param{Kind: Float, Float: math.Float64frombits(r.uint(8))}
	case TypeDate, TypeDatetime, TypeTimestamp:
		return datetimeParam(t, reader{data: r.bytes(r.uint(1))})
	case TypeTime:
		return durationParam(reader{data: r.bytes(r.uint(1))})
	}
	return Param{Kind: countedKind(t), Data: r.bytes(r.length())}
}

// datetimeParam leaves a day, and what is not on the calendar, as text for SQL to judge.
func datetimeParam(t Type, r reader) Param {
	var p [7]int
	for i, size := range [...]uint64{2, 1, 1, 1, 1, 1, 4} {
		p[i] = int(r.uint(size))
	}
	if t == TypeDate {
		return Param{Kind: Text, Data: fmt.Appendf(nil, "%04d-%02d-%02d", p[0], p[1], p[2])}
	}
	instant := time.Date(p[0], time.Month(p[1]), p[2], p[3], p[4], p[5], p[6]*1000, time.UTC)
	year, month, day := instant.Date()
	hour, minute, second := instant.Clock()
	if p != [7]int{year, int(month), day, hour, minute, second, instant.Nanosecond() / 1000} {
		return Param{Kind: Text, Data: fmt.Appendf(nil, "%04d-%02d-%02d %02d:%02d:%02d", p[0], p[1], p[2], p[3], p[4], p[5])}
	}
	return Param{Kind: Time, Int: instant.UnixMicro()}
}

func durationParam(r reader) Param {
	var text []byte
	if r.uint(1) == 1 {
		text = append(text, '-')
	}
	text = fmt.Appendf(text, "%02d:%02d:%02d", r.uint(4)*24+r.uint(1), r.uint(1), r.uint(1))
	if micros := r.uint(4); micros != 0 {
		text = fmt.Appendf(text, ".%06d", micros)
	}
	return Param{Kind: Text, Data: text}
}

package wire

import (
	"bytes"
	"math"
	"strconv"
	"time"
)

const nullCell = 0xfb

// next returns the column of the cell about to be written, opening a row if need be.
func (w *Writer) next() *Column {
	r := &w.result
	if r.cell == 0 {
		w.openPacket()
		if w.binary { // a zero byte, then a bit per NULL, offset by two
			for range 1 + (len(r.columns)+9)/8 {
				w.buf = append(w.buf, 0)
			}
		}
	}
	r.cell++
	return &r.columns[r.cell-1]
}

// openShort starts a counted text of fewer than 251 bytes, for closeShort to count.
func (w *Writer) openShort() int {
	w.buf = append(w.buf, 0)
	return len(w.buf)
}

func (w *Writer) closeShort(start int) { w.buf[start-1] = byte(len(w.buf) - start) }

// Null writes a NULL cell.
func (w *Writer) Null() {
	w.next()
	if !w.binary {
		w.buf = append(w.buf, nullCell)
		return
	}
	bit := w.result.cell + 1
	w.buf[w.packet+frameHeader+1+bit/8] |= 1 << (bit % 8)
}

// Int writes a cell of a numeric column.
func (w *Writer) Int(v int64) {
	if column := w.next(); !w.binary || !w.binaryNumber(column.Type, uint64(v), float64(v)) {
		start := w.openShort()
		w.buf = strconv.AppendInt(w.buf, v, 10)
		w.closeShort(start)
	}
}

// Uint writes a cell of a numeric column.
func (w *Writer) Uint(v uint64) {
	if column := w.next(); !w.binary || !w.binaryNumber(column.Type, v, float64(v)) {
		start := w.openShort()
		w.buf = strconv.AppendUint(w.buf, v, 10)
		w.closeShort(start)
	}
}

// Float writes a cell of a FLOAT or DOUBLE column.
func (w *Writer) Float(v float64) {
	column := w.next()
	if w.binary && w.binaryNumber(column.Type, uint64(int64(v)), v) {
		return
	}
	format, bits := byte('f'), 64
	if size := math.Abs(v); size >= 1e15 || size != 0 && size < 1e-6 {
		format = 'e'
	}
	if column.Type == TypeFloat {
		bits = 32
	}
	start := w.openShort()
	w.buf = strconv.AppendFloat(w.buf, v, format, -1, bits)
	w.closeShort(start)
}

// binaryNumber writes a number as a binary row has it, if t has such a form.
func (w *Writer) binaryNumber(t Type, integer uint64, float float64) bool {
	switch width := t.width(); {
	case width > 0:
		w.buf = append64(w.buf, integer)[:len(w.buf)+width]
	case t == TypeDouble:
		w.buf = append64(w.buf, math.Float64bits(float))
	case t == TypeFloat:
		w.buf = append32(w.buf, math.Float32bits(float32(float)))
	default:
		return false
	}
	return true
}

// Time writes a cell of a DATETIME column, from microseconds since 1970 UTC.
// As text it has the column's number of fractional digits.
func (w *Writer) Time(micros int64) {
	column := w.next()
	t := time.UnixMicro(micros).UTC()
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	parts := [7]int{year, int(month), day, hour, minute, second, t.Nanosecond() / 1000}
	if year < 0 { // how the engine keeps MySQL's zero date
		year, parts = 0, [7]int{}
	}
	if w.binary {
		w.binaryDatetime(parts)
		return
	}
	start := w.openShort()
	w.buf = appendPair(w.buf, year/100)
	w.buf = appendPair(w.buf, year%100)
	for i, separator := range []byte("-- ::") {
		w.buf = appendPair(append(w.buf, separator), parts[i+1])
	}
	if digits := min(int(column.Decimals), 6); digits > 0 {
		micro := parts[6]
		w.buf = appendPair(appendPair(appendPair(append(w.buf, '.'), micro/10000), micro/100%100), micro%100)
		w.buf = w.buf[:len(w.buf)-6+digits]
	}
	w.closeShort(start)
}

func appendPair(dst []byte, v int) []byte { return append(dst, '0'+byte(v/10), '0'+byte(v%10)) }

func (w *Writer) binaryDatetime(p [7]int) {
	start := w.openShort()
	w.buf = append(append16(w.buf, uint16(p[0])), byte(p[1]), byte(p[2]))
	if p[3]|p[4]|p[5]|p[6] != 0 {
		w.buf = append(w.buf, byte(p[3]), byte(p[4]), byte(p[5]))
	}
	if p[6] != 0 {
		w.buf = append32(w.buf, uint32(p[6]))
	}
	w.closeShort(start)
}

// Text writes a cell of a text, JSON or DECIMAL column.
func (w *Writer) Text(s string) {
	w.next()
	w.buf = appendCounted(w.buf, s)
}

// Bytes writes a cell of any column, from the form that it has in a text row.
func (w *Writer) Bytes(text []byte) {
	column := w.next()
	if !w.binary {
		w.buf = appendCounted(w.buf, text)
		return
	}
	switch t := column.Type; {
	case t.width() > 0:
		v, err := strconv.ParseUint(string(bytes.TrimPrefix(text, []byte("-"))), 10, 64)
		if bytes.HasPrefix(text, []byte("-")) {
			v = -v
		}
		w.binaryNumber(t, v, 0)
		w.checkNumber(column, text, err)
	case t == TypeFloat || t == TypeDouble:
		v, err := strconv.ParseFloat(string(text), 64)
		w.binaryNumber(t, 0, v)
		w.checkNumber(column, text, err)
	case t == TypeDate || t == TypeDatetime || t == TypeTimestamp:
		w.binaryDatetime(timeParts(text))
	case t == TypeTime:
		p := timeParts(text)
		negative := byte(0)
		if bytes.HasPrefix(text, []byte("-")) {
			negative = 1
		}
		w.buf = append32(append(w.buf, 12, negative), uint32(p[0]/24))
		w.buf = append32(append(w.buf, byte(p[0]%24), byte(p[1]), byte(p[2])), uint32(p[6]))
	default:
		w.buf = appendCounted(w.buf, text)
	}
}

func (w *Writer) checkNumber(column *Column, text []byte, err error) {
	if err != nil {
		w.result.err = Errorf(1366, "HY000", "column %s is numeric and cannot carry %q; CAST it", column.Name, text)
	}
}

// timeParts returns the numbers in a printed date or time, with the microseconds last.
func timeParts(text []byte) (parts [7]int) {
	whole, fraction, _ := bytes.Cut(bytes.TrimPrefix(text, []byte("-")), []byte("."))
	i := 0
	for _, b := range whole {
		if b >= '0' && b <= '9' {
			parts[i] = parts[i]*10 + int(b-'0')
		} else {
			i = min(i+1, 5)
		}
	}
	for i := range 6 {
		if parts[6] *= 10; i < len(fraction) {
			parts[6] += int(fraction[i] - '0')
		}
	}
	return parts
}

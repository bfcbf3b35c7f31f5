package importer

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/internal/records"
	"github.com/petg-sql/petg-sql/internal/spool"
	"github.com/petg-sql/petg-sql/tis"
)

// A reader turns the cells of one source into values, on one goroutine.
type reader struct {
	*job
	*source
	zone cell.Zone

	// The callbacks of package cell are made once, and ask about this cell.
	column  int
	text    string
	askMark func() cell.Mark
	askDate func() cell.Order

	// Rows in a file often share their time.
	lastText string
	lastTime tis.Time

	// What the rows have given so far.
	batch  *spool.Batch
	record []byte
	latest tis.Time
}

func (j *job) newReader(s *source) *reader {
	r := &reader{job: j, source: s, zone: j.zone, latest: tis.MinTime}
	r.askDate = func() cell.Order { return j.order(s, r.column) }
	r.askMark = func() cell.Mark {
		if strings.Contains(r.text, ".") {
			return j.decimalMark(s, r.column, '.')
		}
		return j.decimalMark(s, r.column, ',')
	}
	return r
}

// A cellError is what is wrong with one cell. Its cause completes a sentence
// that begins with the cell.
type cellError struct {
	column, text string
	cause        error
}

func (e *cellError) Error() string {
	if e.text == "" {
		return fmt.Sprintf("the empty cell in column %s %v", e.column, e.cause)
	}
	text := fmt.Sprintf("%.80q", e.text)
	if utf8.RuneCountInString(e.text) > 80 {
		text += "…"
	}
	return fmt.Sprintf("%s in column %s %v", text, e.column, e.cause)
}

func (e *cellError) Unwrap() error { return e.cause }

func (r *reader) blame(row *records.Row, column int, cause error) error {
	if cause == nil {
		return nil
	}
	return &cellError{r.Header[column], row.Cells[column].Text, cause}
}

var (
	errRequired = errors.New("must have a value")
	errNotText  = errors.New("is not UTF-8 text")
	errNotJSON  = errors.New("is not JSON")
	errNotBool  = errors.New("is neither true nor false")
	errHasClock = errors.New("has a time of day, which DATE cannot hold")
)

// value reads a cell as a value of the target, or as null.
func (r *reader) value(row *records.Row, column int, t *target) (tis.Value, error) {
	c := row.Cells[column]
	if t.of.Kind == tis.KindInt && len(r.Null) == 0 {
		if n, ok := cell.Int(c.Text); ok && n >= t.least && n <= t.most {
			return tis.Int(n), nil
		}
	}
	if r.missing(c, t) {
		return tis.Value{}, nil
	}
	if t.identifies && r.time == none && cell.Total(c.Text) {
		r.totals.Store(int64(row.Line))
	}
	var v tis.Value
	var err error
	if t.of.Kind == tis.KindInstant {
		v, err = r.datetime(row, column, t)
	} else {
		v, err = r.convert(c, column, t)
	}
	if err == nil && !t.identifies && r.nullNumber(v) {
		v = tis.Value{}
	}
	return v, r.blame(row, column, err)
}

func (r *reader) missing(c records.Cell, t *target) bool {
	switch kind := t.of.Kind; {
	case c == records.Cell{}:
		return true
	case t.identifies:
		return false
	case slices.Contains(r.Null, c.Text):
		return true
	case kind != tis.KindText && kind != tis.KindBytes && kind != tis.KindJSON:
		return cell.Missing(strings.TrimSpace(c.Text))
	case c.Form == records.Loose && !r.KeepNA && cell.MissingText(c.Text):
		r.naWords.Add(1)
		return true
	}
	return false
}

// nullNumber reports whether v is a number that --null names, however spelled.
func (r *reader) nullNumber(v tis.Value) bool {
	return v.IsNumber() && v.Kind() != tis.KindBool && slices.ContainsFunc(r.nullNumbers, func(n tis.Value) bool { return tis.Compare(n, v) == 0 })
}

// convert reads a cell that is neither missing nor a time. A column of none
// stands for text from outside the rows.
func (r *reader) convert(c records.Cell, column int, t *target) (tis.Value, error) {
	switch t.of.Kind {
	case tis.KindText:
		return convertText(c, t)
	case tis.KindBytes:
		return convertBytes(c, t)
	case tis.KindJSON:
		// A string of JSON Lines or Parquet is a JSON string, unless it holds a document.
		document := json.Valid([]byte(c.Text))
		if c.Form == records.Exact && r.Delimiter == 0 && (!document || !strings.ContainsAny(c.Text[:1], "[{")) {
			return t.of.Convert(tis.Text(c.Text))
		} else if !document {
			return tis.Value{}, errNotJSON
		}
		return tis.JSON(c.Text), nil
	case tis.KindBool:
		if b, ok := cell.Bool(strings.TrimSpace(c.Text)); ok {
			return tis.Bool(b), nil
		}
		// SQL's BOOLEAN is a TINYINT, and may have been used as one.
		if n, ok := cell.Int(c.Text); ok && !t.Temporal() && n == int64(int8(n)) {
			return tis.Int(n), nil
		}
		return tis.Value{}, errNotBool
	}
	digits, err := r.number(c, column)
	if err != nil {
		return tis.Value{}, err
	}
	return convertNumber(digits, t)
}

// number returns a cell's number in plain spelling.
func (r *reader) number(c records.Cell, column int) (string, error) {
	r.column, r.text = column, strings.TrimSpace(c.Text)
	if c.Form == records.Native || column == none {
		return cell.Number(r.text, func() cell.Mark { return '.' })
	}
	return cell.Number(r.text, r.askMark)
}

func convertNumber(digits string, t *target) (tis.Value, error) {
	if t.of.Kind == tis.KindFloat {
		f, _ := strconv.ParseFloat(digits, 64) // infinite if it is too large
		v, err := t.of.Convert(tis.Float(f))
		if err != nil {
			return v, t.outOfRange()
		}
		return v, nil
	}
	whole, fraction := splitNumber(digits)
	if t.of.Kind == tis.KindDecimal {
		if len(strings.TrimLeft(whole, "-0")) > t.digits {
			return tis.Value{}, t.outOfRange()
		}
		return tis.Decimal(strings.TrimSuffix(whole+"."+fraction, ".")), nil
	}
	if fraction != "" && len(digits) > 4 && digits[len(digits)-4] == '.' {
		return tis.Value{}, fmt.Errorf("has a fraction, which %s cannot hold; if it has thousands instead, name the decimal mark with --decimal", t.typeName())
	} else if fraction != "" {
		return tis.Value{}, fmt.Errorf("has a fraction, which %s cannot hold", t.typeName())
	}
	if n, err := strconv.ParseInt(whole, 10, 64); err == nil && n >= t.least && n <= t.most {
		return tis.Int(n), nil
	}
	if n, err := strconv.ParseUint(whole, 10, 64); err == nil && t.wideUnsigned() {
		return tis.Decimal(strconv.FormatUint(n, 10)), nil
	}
	return tis.Value{}, t.outOfRange()
}

// splitNumber returns a plain number's digits on either side of the point,
// exactly, with its exponent applied and no zeros at the end of the fraction.
func splitNumber(digits string) (whole, fraction string) {
	digits, negative := strings.CutPrefix(digits, "-")
	shift := 0
	if e := strings.IndexAny(digits, "eE"); e >= 0 {
		shift, _ = strconv.Atoi(digits[e+1:])
		digits = digits[:e]
	}
	whole, fraction, _ = strings.Cut(digits, ".")
	if shift != 0 {
		zeros := strings.Repeat("0", max(shift, -shift))
		all, point := zeros+whole+fraction+zeros, len(zeros)+len(whole)+shift
		whole, fraction = strings.TrimLeft(all[:point], "0"), all[point:]
	}
	if whole == "" {
		whole = "0"
	}
	if negative {
		whole = "-" + whole
	}
	return whole, strings.TrimRight(fraction, "0")
}

func convertText(c records.Cell, t *target) (tis.Value, error) {
	switch {
	case !utf8.ValidString(c.Text):
		return tis.Value{}, errNotText
	case t.of.Size > 0 && len(c.Text) > t.of.Size && utf8.RuneCountInString(c.Text) > t.of.Size, t.bytes > 0 && len(c.Text) > t.bytes:
		return tis.Value{}, fmt.Errorf("is too long for %s", t.typeName())
	case t.members != nil:
		return tis.Text(c.Text), t.checkMembers(c.Text)
	}
	return tis.Text(c.Text), nil
}

// convertBytes reads 0x and hexadecimal digits as bytes, and other text as itself.
func convertBytes(c records.Cell, t *target) (tis.Value, error) {
	if digits, ok := strings.CutPrefix(c.Text, "0x"); ok && c.Form != records.Binary {
		if raw, err := hex.DecodeString(digits); err == nil {
			c.Text = string(raw)
		}
	}
	if t.of.Size > 0 && len(c.Text) > t.of.Size {
		return tis.Value{}, fmt.Errorf("is too long for %s", t.typeName())
	}
	return tis.Bytes(c.Text), nil
}

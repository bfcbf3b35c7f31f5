package wire

import "slices"

// Type is the protocol's code for the type of a column or a parameter.
type Type byte

// The types whose values are not sent as counted text in binary rows, and the usual others.
const (
	TypeTiny      Type = 1
	TypeShort     Type = 2
	TypeLong      Type = 3
	TypeFloat     Type = 4
	TypeDouble    Type = 5
	TypeNull      Type = 6
	TypeTimestamp Type = 7
	TypeLongLong  Type = 8
	TypeInt24     Type = 9
	TypeDate      Type = 10
	TypeTime      Type = 11
	TypeDatetime  Type = 12
	TypeYear      Type = 13
	TypeJSON      Type = 245
	TypeDecimal   Type = 246
	TypeTinyBlob  Type = 249
	TypeBlob      Type = 252
	TypeVarString Type = 253
)

// width returns the bytes that an integer of this type takes, or 0 for other types.
func (t Type) width() int {
	switch t {
	case TypeTiny:
		return 1
	case TypeShort, TypeYear:
		return 2
	case TypeLong, TypeInt24:
		return 4
	case TypeLongLong:
		return 8
	}
	return 0
}

// The usual values of Column.Charset.
const (
	CharsetText   = 45 // utf8mb4, under a number that every client knows
	CharsetBinary = 63
)

// The bits of Column.Flags.
const (
	FlagNotNull       = 1 << 0
	FlagPrimaryKey    = 1 << 1
	FlagUnsigned      = 1 << 5
	FlagBinary        = 1 << 7
	FlagAutoIncrement = 1 << 9
)

// Column describes one column of a result.
type Column struct {
	Schema, Table, Name string
	Type                Type
	Charset             uint16
	Length              uint32
	Flags               uint16
	Decimals            uint8
}

func (c Column) appendTo(dst []byte) []byte {
	for _, name := range [...]string{"def", c.Schema, c.Table, c.Table, c.Name, c.Name} {
		dst = appendCounted(dst, name)
	}
	dst = append32(append16(append(dst, 0x0c), c.Charset), c.Length)
	return append(append16(append(dst, byte(c.Type)), c.Flags), c.Decimals, 0, 0)
}

// Header is the columns of a result, encoded once to be sent many times. It
// does not change, and may be shared between connections.
type Header struct {
	columns     []Column
	definitions [][]byte
	// asText is the definitions with JSON described as text, or nil if there is no JSON.
	asText [][]byte
}

// NewHeader keeps columns, which must not be changed afterwards.
func NewHeader(columns []Column) *Header {
	h := &Header{columns: columns, definitions: make([][]byte, len(columns))}
	for i, column := range columns {
		h.definitions[i] = column.appendTo(nil)
	}
	for i, column := range columns {
		if column.Type == TypeJSON {
			if h.asText == nil {
				h.asText = slices.Clone(h.definitions)
			}
			column.Type = TypeBlob
			h.asText[i] = column.appendTo(nil)
		}
	}
	return h
}

// describe returns the definitions that suit the client.
func (w *Writer) describe(h *Header) [][]byte {
	if w.textForJSON && h.asText != nil {
		return h.asText
	}
	return h.definitions
}

// Columns returns the columns, which must not be changed.
func (h *Header) Columns() []Column { return h.columns }

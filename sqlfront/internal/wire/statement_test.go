package wire

import (
	"io"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"
)

const executeHead = "\x00\x01\x00\x00\x00" // no cursor, once

func prepare(params int) *Statement { return NewWriter(io.Discard, true).Prepared(1, params, nil) }

func TestBind_ReadsEachTypeOfParameter(t *testing.T) {
	text := func(s string) Param { return Param{Kind: Text, Data: []byte(s)} }
	for typeAndValue, want := range map[string]Param{
		"\x01\x00\xff":                             {Kind: Int, Int: -1},
		"\x01\x80\xff":                             {Kind: Int, Int: 255},
		"\x03\x00\x00\x00\x00\x80":                 {Kind: Int, Int: -1 << 31},
		"\x08\x80\xff\xff\xff\xff\xff\xff\xff\xff": {Kind: Uint, Int: -1},
		"\x04\x00\x00\x00\xc0\x3f":                 {Kind: Float, Float: 1.5},
		"\xf6\x00\x04-1.5":                         {Kind: Decimal, Data: []byte("-1.5")},
		"\xfc\x00\x01\xff":                         {Kind: Bytes, Data: []byte{0xff}},
		"\x0a\x00\x04\xda\x07\x05\x01":             text("2010-05-01"),
		"\x0c\x00\x04\xda\x07\x02\x1e":             text("2010-02-30 00:00:00"),
		"\x0c\x00\x00":                             text("0000-00-00 00:00:00"),
		"\x0c\x00\x0b\xda\x07\x05\x01\x08\x00\x00\x0c\x00\x00\x00":     {Kind: Time, Int: time.Date(2010, 5, 1, 8, 0, 0, 12000, time.UTC).UnixMicro()},
		"\x0b\x00\x0c\x01\x01\x00\x00\x00\x02\x03\x04\x05\x00\x00\x00": text("-26:03:04.000005"),
	} {
		got, err := prepare(1).Bind([]byte(executeHead + "\x00\x01" + typeAndValue))
		if err != nil || !reflect.DeepEqual(got[0], want) {
			t.Errorf("%q: got %+v, %v; want %+v", typeAndValue, got, err, want)
		}
	}
}

func TestBind_KeepsTypesAndSpendsLongData(t *testing.T) {
	s := prepare(2)
	s.AddLongData([]byte("\x00\x00one "), 100)
	s.AddLongData([]byte("\x00\x00two"), 100)
	got, err := s.Bind([]byte(executeHead + "\x00\x01\xfd\x00\x01\x00\x07"))
	if want := []Param{{Kind: Text, Data: []byte("one two")}, {Kind: Int, Int: 7}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	got, err = s.Bind([]byte(executeHead + "\x02\x00\x01x"))
	if want := []Param{{Kind: Text, Data: []byte("x")}, {}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	s.AddLongData([]byte("\x00\x00too long"), 3)
	if _, err := s.Bind([]byte(executeHead + "\x03\x00")); err == nil {
		t.Error("data past the limit was taken")
	}
}

func TestBind_GivesAllParametersOrAnError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 3).Draw(t, "params")
		body := append([]byte(executeHead+"\x00\x01"), rapid.SliceOfN(rapid.Byte(), 0, 24).Draw(t, "rest")...)
		if params, err := prepare(n).Bind(body); (err == nil) != (len(params) == n) {
			t.Fatalf("got %v, %v", params, err)
		}
	})
}

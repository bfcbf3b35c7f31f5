package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// byteSize is a flag such as 64MB. Its units are powers of 1024.
type byteSize int64

const sizeUnits = "KMGT"

func (s *byteSize) Set(text string) error {
	text = strings.ToUpper(strings.TrimSpace(text))
	text = strings.TrimSuffix(strings.TrimSuffix(text, "IB"), "B")
	scale := 1.0
	if text != "" {
		if i := strings.IndexByte(sizeUnits, text[len(text)-1]); i >= 0 {
			scale, text = math.Pow(1024, float64(i+1)), text[:len(text)-1]
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if bytes := n * scale; err == nil && bytes >= 1 && bytes < math.MaxInt64 {
		*s = byteSize(bytes)
		return nil
	}
	return errors.New("want a positive size such as 512KB, 64MB or 2GB")
}

func (s *byteSize) String() string {
	n, unit := int64(*s), ""
	for i := 0; i < len(sizeUnits) && n != 0 && n%1024 == 0; i++ {
		n, unit = n/1024, sizeUnits[i:i+1]+"B"
	}
	return strconv.FormatInt(n, 10) + unit
}

func (*byteSize) Type() string { return "SIZE" }

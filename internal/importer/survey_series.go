package importer

import (
	"strings"
	"unicode/utf8"

	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/tis"
)

// A seriesProfile is what the entries of a column's series have in common.
type seriesProfile struct {
	values profile
	rhythm rhythm
}

// observeSeries adds a cell to p.series, or drops that if the cell is no series.
func (p *profile) observeSeries(text string, zone *cell.Zone) {
	if p.values == 1 && strings.HasPrefix(text, "[") {
		p.series = &seriesProfile{}
	}
	if p.series == nil {
		return
	}
	entries, err := tis.ParseSeries([]byte(text))
	if err != nil {
		p.series = nil
		return
	}
	values, rhythm := &p.series.values, &p.series.rhythm
	for _, e := range entries {
		if rhythm.observe(e.From, zone); e.To != tis.Now {
			rhythm.observe(e.To, zone)
		}
		switch values.values++; e.Value.Kind() {
		case tis.KindBool:
			values.booleans++
		case tis.KindText:
			values.longest = max(values.longest, utf8.RuneCountInString(e.Value.Text()))
		case tis.KindInt:
			values.numbers, values.wide = values.numbers+1, values.wide || e.Value.Int() != int64(int32(e.Value.Int()))
		default:
			values.numbers, values.fractions = values.numbers+1, true
		}
	}
}

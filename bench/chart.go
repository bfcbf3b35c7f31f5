package main

import (
	"fmt"
	"math"
)

// chart draws each engine's p90 for each request, as dots on a logarithmic axis.
func (b *bench) chart() []byte {
	const (
		width, left, top, rowHeight = 760, 90, 70, 40
		firstDecade, decades        = -2, 6 // 0.01 ms to 10 s
		decadeWidth                 = 105
		bottom                      = top + int(kinds)*rowHeight
	)
	colours := map[string]string{"petg-sql": "#d55e00", "PostgreSQL": "#0072b2", "MariaDB": "#009e73", "DuckDB": "#777777"}

	svg := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13">
<title>90th percentile of each request's time</title>
<rect width="100%%" height="100%%" fill="white"/>
<text x="%d" y="24" font-weight="bold">Time per request: 90th percentile, logarithmic; further left is faster</text>
`, width, bottom+35, left)
	for decade := range decades + 1 {
		x := left + decade*decadeWidth
		svg = fmt.Appendf(svg, `<path d="M%d %dV%d" stroke="#ddd"/><text x="%[1]d" y="%[4]d" text-anchor="middle">%g ms</text>`+"\n",
			x, top, bottom, bottom+20, math.Pow10(firstDecade+decade))
	}
	for k := range kinds {
		y := top + int(k)*rowHeight + rowHeight/2
		svg = fmt.Appendf(svg, `<path d="M%d %dh%d" stroke="#eee"/><text x="%d" y="%d" text-anchor="end">%v</text>`+"\n",
			left, y, decades*decadeWidth, left-12, y+4, k)
	}
	for i, r := range b.results {
		svg = fmt.Appendf(svg, `<g fill="%s"><circle cx="%d" cy="46" r="6"/><text x="%d" y="50">%s</text>`+"\n", colours[r.name], left+6+i*120, left+18+i*120, r.name)
		for k, t := range r.requests {
			if len(t) > 0 {
				x := left + (math.Log10(t.p90().Seconds()*1000)-firstDecade)*decadeWidth
				svg = fmt.Appendf(svg, `<circle cx="%.0f" cy="%d" r="6" opacity="0.85"><title>%s ms</title></circle>`+"\n",
					x, top+k*rowHeight+rowHeight/2, milliseconds(t.p90()))
			}
		}
		svg = append(svg, "</g>\n"...)
	}
	return append(svg, "</svg>\n"...)
}

package library

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/petg-sql/petg-sql/tcypher/internal/diag"
	"github.com/petg-sql/petg-sql/tcypher/internal/graph"
	"github.com/petg-sql/petg-sql/tcypher/internal/value"
)

var roundingModes = map[string]func(float64) float64{
	"CEILING": math.Ceil, "FLOOR": math.Floor, "DOWN": math.Trunc, "HALF_UP": math.Round, "HALF_EVEN": math.RoundToEven,
	"UP":        func(x float64) float64 { return math.Copysign(math.Ceil(math.Abs(x)), x) },
	"HALF_DOWN": func(x float64) float64 { return math.Copysign(-halfUpwards(-math.Abs(x)), x) },
}

func halfUpwards(x float64) float64 {
	whole := math.Floor(x)
	if x-whole >= 0.5 {
		whole++
	}
	return whole
}

// round takes a half upwards, or with a number of digits away from zero, as Neo4j does.
func round(_ *graph.Access, args []value.Value) (value.Value, error) {
	x, digits, mode := args[0].Float(), 0, halfUpwards
	if len(args) > 1 && args[1].Int() != 0 {
		const beyondAnyFloat = 400
		digits, mode = int(min(max(args[1].Int(), -beyondAnyFloat), beyondAnyFloat)), math.Round
	}
	if len(args) > 2 {
		if mode = roundingModes[args[2].Text()]; mode == nil {
			return value.Value{}, diag.Argument.New("InvalidArgumentValue", "expected a rounding mode (%s), found %.40q",
				strings.Join(slices.Sorted(maps.Keys(roundingModes)), ", "), args[2].Text())
		}
	}
	if scaled := movePoint(x, digits); math.Abs(scaled) < 0x1p53 {
		x = movePoint(mode(scaled), -digits)
	}
	return value.OfFloat(x), nil
}

// movePoint moves the decimal point of x as it is written. Multiplying would make 100.49999… of 1.005.
func movePoint(x float64, digits int) float64 {
	if digits == 0 || math.IsInf(x, 0) || math.IsNaN(x) {
		return x
	}
	shifted, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', -1, 64)+"e"+strconv.Itoa(digits), 64) // out of range is infinite
	return shifted
}

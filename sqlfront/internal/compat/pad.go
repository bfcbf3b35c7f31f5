package compat

import (
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// padding returns LPAD or RPAD, which count characters. The engine's count bytes,
// which is right for binary strings only.
func padding(name string) sql.Function {
	original := stock(name)
	return sql.FunctionN{Name: name, Fn: func(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
		call, err := original.NewInstance(ctx, args)
		return pad{call, name == "lpad"}, err
	}}
}

type pad struct {
	sql.Expression
	left bool
}

func (p pad) WithChildren(ctx *sql.Context, args ...sql.Expression) (sql.Expression, error) {
	call, err := p.Expression.WithChildren(ctx, args...)
	return pad{call, p.left}, err
}

func (p pad) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	args := p.Children()
	if types.IsBinaryType(args[0].Type(ctx)) {
		return p.Expression.Eval(ctx, row)
	}
	var values [3]any
	for i, as := range []sql.Type{types.LongText, types.Int64, types.LongText} {
		value, err := args[i].Eval(ctx, row)
		if value == nil || err != nil {
			return nil, err
		}
		if value, _, err = as.Convert(ctx, value); err == nil {
			values[i], err = sql.UnwrapAny(ctx, value)
		}
		if err != nil {
			return nil, err
		}
	}
	text, length, filler := values[0].(string), int(values[1].(int64)), values[2].(string)
	missing := length - utf8.RuneCountInString(text)
	switch {
	case length < 0:
		return nil, nil
	case missing <= 0:
		return string([]rune(text)[:length]), nil
	case filler == "":
		return "", nil
	}
	each := []rune(filler)
	filler = strings.Repeat(filler, missing/len(each)) + string(each[:missing%len(each)])
	if p.left {
		return filler + text, nil
	}
	return text + filler, nil
}

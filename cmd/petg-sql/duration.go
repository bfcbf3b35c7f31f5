package main

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

// duration is a flag such as 30m or 1h30m. Unlike Go's own it also takes days, as in 7d.
type duration time.Duration

func (d *duration) Set(text string) error {
	text, scale := strings.ToLower(strings.TrimSpace(text)), time.Duration(1)
	if days, ok := strings.CutSuffix(text, "d"); ok {
		if _, err := strconv.ParseFloat(days, 64); err == nil {
			text, scale = days+"h", 24
		}
	}
	parsed, err := time.ParseDuration(text)
	if err != nil || parsed <= 0 || parsed > math.MaxInt64/scale {
		return errors.New("want a positive duration such as 90s, 30m, 12h or 7d")
	}
	*d = duration(parsed * scale)
	return nil
}

func (d *duration) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (*duration) Type() string { return "DURATION" }

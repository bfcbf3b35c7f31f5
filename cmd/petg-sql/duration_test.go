package main

import (
	"testing"
	"time"
)

func TestDuration_TakesDaysAndRefusesWhatIsNotPositive(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"30m": 30 * time.Minute, "1h30m": 90 * time.Minute, "7d": 168 * time.Hour, "1.5D": 36 * time.Hour,
		"0": 0, "-1h": 0, "30": 0, "1h2d": 0, "999999d": 0,
	} {
		var d duration
		if err := d.Set(text); time.Duration(d) != want || (err != nil) != (want == 0) {
			t.Errorf("%s is %v with the error %v, want %v", text, time.Duration(d), err, want)
		}
	}
}

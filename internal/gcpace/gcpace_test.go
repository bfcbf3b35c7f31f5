package gcpace

import "testing"

func TestPercent_FallsFromAllToHalfAsTheHeapGrows(t *testing.T) {
	for live, want := range map[uint64]int{0: 100, room: 100, room * 5 / 4: 80, 2 * room: 50, 1 << 40: 50} {
		if got := percent(live); got != want {
			t.Errorf("%d live bytes allow %d%% more, not %d%%", live, got, want)
		}
	}
}

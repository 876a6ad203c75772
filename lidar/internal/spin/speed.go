package spin

import (
	"slices"
	"time"
)

// A speed finds how long a turn takes. The median of the last few passes over a link's stalls and jitter.
type speed struct {
	periods [5]time.Duration // newest first
	known   int
}

// add ignores a period that no motor has: those bytes were held up.
func (s *speed) add(period time.Duration) {
	if period < fastestTurn*3/4 || period > 2*slowestTurn {
		return
	}
	copy(s.periods[1:], s.periods[:])
	s.periods[0], s.known = period, min(s.known+1, len(s.periods))
}

// period is 0 until one is known.
func (s *speed) period() time.Duration {
	sorted := s.periods
	slices.Sort(sorted[:s.known])
	return sorted[max(0, s.known-1)/2]
}

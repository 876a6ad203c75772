package scip

import "time"

const (
	stampMask = 1<<24 - 1 // the sensor counts milliseconds in 24 bits
	// A scan may be placed later than the sensor's clock says by one part in this many, so that no drift builds up.
	driftParts = 10

	// Scans that are this late, for this long, are in a queue that is not clearing.
	tooLate     = 250 * time.Millisecond
	maxLateTime = time.Second
)

// A timeline places scans on our clock. The sensor's own clock shows when one was held up on its way.
type timeline struct {
	started bool
	stamp   int
	at      time.Duration
	onTime  time.Duration // when a scan last came promptly
}

// elapsed is very long if the sensor's clock has been reset, so that the next scan is placed by its arrival.
func elapsed(from, to int) time.Duration {
	return time.Duration((to-from)&stampMask) * time.Millisecond
}

func (t *timeline) repeats(stamp int) bool { return t.started && stamp == t.stamp }

// place returns when a scan was taken, given the latest that this can have been.
func (t *timeline) place(stamp int, latest time.Duration) (at time.Duration, stuck bool) {
	at = latest
	if t.started {
		since := elapsed(t.stamp, stamp)
		at = min(latest, t.at+since+since/driftParts)
	}
	if latest-at < tooLate {
		t.onTime = latest
	}
	t.started, t.stamp, t.at = true, stamp, at
	return at, latest-t.onTime > maxLateTime
}

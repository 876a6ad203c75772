package fieldlog

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core"
)

// tolerance is how far a command (m/s, rad/s) or a pose (m, rad) may be from one recorded on another architecture.
const tolerance = 1e-6

// noticeable is the least change of a command (m/s, rad/s) that counts as a different decision under other settings.
const noticeable = 0.01

// Changes are the settings to replay with, instead of the recorded ones.
type Changes struct {
	Config string // a file
	Sets   []string
}

// Any reports whether there are changes.
func (c Changes) Any() bool { return c.Config != "" || len(c.Sets) > 0 }

// A Comparison is the outcome of a replay. That ends at the first decision that differs,
// since the later inputs depend on what the rover really did.
type Comparison struct {
	Ticks     int64 `json:"ticks"` // in the log
	Identical bool  `json:"identical"`
	// FirstDifference is nil if there is none.
	FirstDifference *float64 `json:"first_difference_sec"`
	// Decision is the first tick on which the rover would have acted differently; Detail is an earlier
	// one on which only something that it reports differs, or a command by less than is noticeable.
	Decision *Difference `json:"decision,omitempty"`
	Detail   *Difference `json:"detail,omitempty"`

	Exact     bool    `json:"exact"`     // false: the log is of another architecture
	Tolerance float64 `json:"tolerance"` // 0 if Exact
	Deviation float64 `json:"largest_command_deviation"`
	Lost      int64   `json:"dropped_ticks"` // never recorded
	Skipped   int64   `json:"skipped_ticks"` // between damage and the next snapshot
	Truncated bool    `json:"truncated"`
	Version   string  `json:"recorded_version"`
	Arch      string  `json:"recorded_arch"`
}

type replay struct {
	Comparison
	reader   *Reader
	changes  Changes
	rover    *setup.Rover
	core     *core.Core // nil while there is no snapshot to go on from
	out      core.Outputs
	was, now bytes.Buffer
}

// Replay feeds a log's inputs to the core, and compares its outputs with the recorded ones.
func Replay(ctx context.Context, path string, changes Changes) (Comparison, error) {
	reader, err := Open(path, Ticks|Snapshots|Gaps)
	if err != nil {
		return Comparison{}, err
	}
	defer func() { _ = reader.Close() }()
	h := reader.Header()
	r := replay{reader: reader, changes: changes, Comparison: Comparison{Version: h.Version, Arch: h.Arch, Exact: h.Arch == runtime.GOARCH}}
	if !r.Exact {
		r.Tolerance = tolerance
	}
	if err := r.run(ctx); err != nil {
		return r.Comparison, err
	}
	if r.Ticks == r.Skipped {
		return r.Comparison, fmt.Errorf("%s: there is no tick to replay", path)
	}
	if first := cmp.Or(r.Detail, r.Decision); first != nil {
		r.FirstDifference = &first.At
	}
	r.Identical, r.Truncated = r.FirstDifference == nil, reader.Truncated()
	return r.Comparison, nil
}

func (r *replay) run(ctx context.Context) (err error) {
	var at time.Duration
	defer func() {
		// A log of a crash makes the core panic again, and so may a state that someone has edited.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s: at %.2f s the core fails on what the log holds: %v", r.reader.path, at.Seconds(), cause)
		}
	}()
	return r.reader.Each(func(e *Entry) error {
		at = e.At
		switch e.Kind {
		case Ticks:
			r.tick(e.Tick)
		case Snapshots:
			if err := r.restore(e.Snapshot); err != nil {
				return fmt.Errorf("%s: at %.2f s: %w", r.reader.path, at.Seconds(), err)
			}
		default:
			r.Lost += e.Gap.Ticks
			if e.Gap.Ticks > 0 {
				r.core = nil
			}
		}
		return ctx.Err()
	})
}

func (r *replay) restore(s *Snapshot) (err error) {
	h := r.reader.Header()
	if r.rover == nil || r.reader.reconfigured {
		if r.rover, err = h.Setup.Rebuild(h.Map, r.changes.Config, r.changes.Sets); err != nil {
			return err
		}
		r.reader.reconfigured = false
	}
	if h.Format == 1 && freshFormat1(s.State) || r.changes.Any() && isInitialState(h, s.State) {
		r.core, err = core.New(r.rover.Core) // so that settings such as the first pose count too
		return err
	}
	if h.Format == 1 && r.Ticks > r.Skipped { // today's core cannot restore it, so the replay ends here
		r.core = nil
		return nil
	}
	if r.core, err = core.Restore(r.rover.Core, s.State); err != nil && r.changes.Any() {
		return fmt.Errorf("the rover's state at that moment does not fit the other settings: %w", err)
	}
	return err
}

// isInitialState reports whether state is that of a new core, with nothing loaded from a state file.
func isInitialState(h *Header, state []byte) bool {
	recorded, err := h.Setup.Rebuild(h.Map, "", nil)
	if err != nil {
		return false
	}
	c, err := core.New(recorded.Core)
	if err != nil {
		return false
	}
	fresh, err := c.Save()
	return err == nil && bytes.Equal(fresh, state)
}

func (r *replay) tick(t *Tick) {
	r.Ticks++
	if r.Decision != nil {
		return
	}
	if r.core == nil {
		r.Skipped++
		return
	}
	r.core.Step(&t.Inputs, &r.out)
	was, now := &t.Outputs, &r.out
	least := r.Tolerance
	if r.changes.Any() {
		least = noticeable
	}
	if changes := decisions(was, now, least); len(changes) > 0 {
		r.Decision = newDifference(t, changes)
	} else if r.Detail == nil {
		if changes := r.details(was, now); len(changes) > 0 {
			r.Detail = newDifference(t, changes)
		}
	}
	r.Deviation = max(r.Deviation, deviation(was.Command, now.Command))
}

// details compares all of the outputs as they are stored, which is bit for bit.
// For a log of another architecture or format it compares only commands and poses.
func (r *replay) details(was, now *core.Outputs) []Change {
	if !r.Exact || r.reader.Header().Format != format {
		changes := decisions(was, now, r.Tolerance)
		if !samePose(was.Status.Pose, now.Status.Pose, r.Tolerance) {
			changes = append(changes, Change{"position", place(was.Status.Pose), place(now.Status.Pose)})
		}
		return changes
	}
	before, errBefore := encodeJSON(&r.was, was)
	after, errAfter := encodeJSON(&r.now, now)
	if errBefore != nil || errAfter != nil {
		return floatChanges(was, now)
	}
	if bytes.Equal(before, after) {
		return nil
	}
	return jsonChanges(before, after)
}

package fieldlog_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"roverd/internal/fieldlog"
	"roverd/internal/format/mcap"
)

func TestRotatedFilesReplayAloneAndKeepToTheBudget(t *testing.T) {
	folder := roomy(t)
	folder.FileBytes, folder.BudgetBytes = 60e3, 500e3
	others := []string{write(t, filepath.Join(folder.Dir, "roverd-notes.mcap"), make([]byte, 1e6))}
	r := fieldlog.StartOn(fieldlog.Card{}, folder, origin(), quiet())
	const ticks = 1500
	steps(simulate(t, roverOf(t, "", endless), r), r, ticks)
	must(t, r.Close())
	paths, total, next := logsIn(t, folder.Dir), 0, int64(-1)
	for _, path := range paths {
		total += len(read(t, path))
		identical(t, path)
		each(t, path, fieldlog.Ticks, func(e *fieldlog.Entry) {
			if next >= 0 && e.Tick.Number != next {
				t.Fatalf("%s has tick %d for %d", path, e.Tick.Number, next)
			}
			next = e.Tick.Number + 1
		})
	}
	const overshoot = 100e3 // a simulation writes far more between two looks than a rover does
	if len(paths) < 3 || filepath.Base(paths[0]) < "roverd-00000002" || total > int(folder.BudgetBytes)+overshoot || next != ticks || len(read(t, others[0])) != 1e6 {
		t.Errorf("%d bytes up to tick %d in %q", total, next, paths)
	}
}

func TestAStalledCardCostsTicksButNoTime(t *testing.T) {
	folder, release := roomy(t), make(chan struct{})
	var stalled atomic.Bool
	r := fieldlog.StartOn(fieldlog.Card{Write: func(int) error {
		if stalled.Load() {
			<-release
		}
		return nil
	}}, folder, origin(), quiet())
	run, log, ticks := simulate(t, roverOf(t, "", endless), r), r.Logger(quiet()), int64(200)
	steps(run, r, 100)
	// If a tick or a line waited for the card, this would never end.
	for stalled.Store(true); r.Dropped() < 100; ticks++ {
		run.Step()
		log.Warn("the same fault again")
	}
	close(release)
	r.CatchUp()
	steps(run, r, 100)
	must(t, r.Close())
	path, lines := logsIn(t, folder.Dir)[0], int64(0)
	each(t, path, fieldlog.Lines|fieldlog.Gaps, func(e *fieldlog.Entry) {
		if e.Kind == fieldlog.Gaps {
			lines += e.Gap.Lines
		} else {
			lines++
		}
	})
	if c := identical(t, path); c.Lost != r.Dropped() || c.Ticks+c.Lost != ticks || c.Skipped > 0 || lines != ticks-200 {
		t.Errorf("%+v of %d ticks, with %d dropped; %d lines", c, ticks, r.Dropped(), lines)
	}
}

func TestAFullCardIsCountedAndTriedAgain(t *testing.T) {
	folder := roomy(t)
	var room atomic.Int64
	room.Store(1e6)
	r := fieldlog.StartOn(fieldlog.Card{Write: func(size int) error {
		if room.Add(-int64(size)) < 0 {
			return syscall.ENOSPC
		}
		return nil
	}}, folder, origin(), quiet())
	run, ticks := simulate(t, roverOf(t, "", endless), r), int64(0)
	for ; r.Dropped() < 200; ticks += 20 {
		steps(run, r, 20)
	}
	room.Store(1e9)
	steps(run, r, 400)
	must(t, r.Close())
	paths := logsIn(t, folder.Dir)
	if len(paths) != 2 {
		t.Fatalf("failed attempts have left files: %q", paths)
	}
	first, last := identical(t, paths[0]), identical(t, paths[1])
	if !first.Truncated || last.Truncated || last.Lost != r.Dropped() || first.Ticks+last.Lost+last.Ticks != ticks+400 {
		t.Errorf("%+v and %+v of %d ticks, with %d dropped", first, last, ticks+400, r.Dropped())
	}
}

// session records a moment with the wall clock at start, and returns the folder's logs.
func session(t *testing.T, card fieldlog.Card, folder fieldlog.Folder, start time.Time) ([]string, error) {
	r := fieldlog.StartOn(card, folder, fieldlog.Origin{Start: start}, quiet())
	steps(simulate(t, roverOf(t, "", straight), r), r, 50)
	err := r.Close()
	return logsIn(t, folder.Dir), err
}

func TestOrderAndFreeSpaceUnderASteppedClock(t *testing.T) {
	folder := roomy(t)
	var paths []string
	var err error
	starts := []time.Time{origin().Start, time.Unix(5, 0), origin().Start.Add(-time.Hour)}
	for _, start := range starts {
		paths, err = session(t, fieldlog.Card{}, folder, start)
		must(t, err)
	}
	for i, path := range paths {
		var times []time.Duration
		h := each(t, path, fieldlog.All, func(e *fieldlog.Entry) { times = append(times, e.At) }).Header()
		if !h.Start.Equal(starts[i]) || !slices.IsSorted(times) || times[len(times)-1] != 980*time.Millisecond {
			t.Errorf("%s starts at %v, and has %v", path, h.Start, times)
		}
	}
	folder.FreeBytes = 1e9
	if after, err := session(t, fieldlog.Card{Free: func() int64 { return 0 }}, folder, starts[0]); err == nil || !slices.Equal(after, paths) {
		t.Errorf("on a card that others have filled: %q, %v", after, err)
	}
	after, err := session(t, fieldlog.Card{Free: func() int64 {
		if _, err := os.Stat(paths[0]); err == nil {
			return folder.FreeBytes - 1
		}
		return folder.FreeBytes
	}}, folder, starts[0])
	if must(t, err); len(after) != 3 || !slices.Equal(after[:2], paths[1:]) {
		t.Errorf("not just the first written has gone: %q", after)
	}
}

func TestALogCutAnywhereIsReadToItsLastWholeChunk(t *testing.T) {
	path, _ := record(t, roverOf(t, "", straight, "sim.timeout_sec=3.2", "daemon.rate_hz=5", "sim.lidar_beams=16"))
	data, cut := read(t, path), path+".cut"
	for _, zeros := range []int{0, 600} {
		var counts []int64
		// The container's own tests try every byte.
		for size := min(zeros, 1); size < len(data); size += 61 {
			r, err := fieldlog.Open(write(t, cut, slices.Concat(data[:size], make([]byte, zeros))), fieldlog.Statuses)
			if err != nil {
				if len(counts) > 0 {
					t.Fatalf("at %d: %v", size, err)
				}
				continue
			}
			ticks := int64(0)
			must(t, r.Each(func(e *fieldlog.Entry) error {
				ticks += e.Status.Ticks
				return nil
			}))
			if must(t, r.Close()); !r.Truncated() {
				t.Fatalf("the cut at %d is not noticed", size)
			}
			if !slices.Contains(counts, ticks) && ticks > 0 {
				identical(t, cut)
			}
			counts = slices.Compact(append(counts, ticks))
		}
		if !slices.Equal(counts, []int64{0, 9, 17}) {
			t.Errorf("with %d zeros the ticks grow as %v", zeros, counts)
		}
	}
}

func TestTheNextStartRepairs(t *testing.T) {
	path, _ := record(t, roverOf(t, "", straight))
	data, folder := read(t, path), roomy(t)
	name := func(n int) string {
		return filepath.Join(folder.Dir, fmt.Sprintf("roverd-%08d-20260501T120000Z.mcap", n))
	}
	write(t, name(1), nil)
	write(t, name(2), slices.Concat(data[:len(data)/2], make([]byte, 4096)))
	before := identical(t, name(2))
	r := fieldlog.Start(folder, origin(), quiet())
	await(t, "the repair", func() bool { return len(logsIn(t, folder.Dir)) == 1 })
	must(t, r.Close())
	finished, err := mcap.Finished(name(2))
	if after := identical(t, name(2)); err != nil || !finished || after.Ticks != before.Ticks || !after.Truncated {
		t.Errorf("%+v, then %+v: %v", before, after, err)
	}
}

func TestADamagedChunkIsAGap(t *testing.T) {
	path, _ := record(t, roverOf(t, "", straight+"sim.event = [{at_sec=7, kind='restart'}]\nsim.obstacle = [{box=[-5,1,9,2]}]"))
	whole, data := identical(t, path), read(t, path)
	for i := range 64 {
		data[len(data)*2/5+i*50] ^= 0xff
	}
	write(t, path, data)
	_, err := fieldlog.Repair(t.Context(), path, path+".repaired")
	must(t, err)
	for _, path := range []string{path, path + ".repaired"} {
		if c := identical(t, path); c.Lost == 0 || c.Skipped == 0 || c.Ticks+c.Lost != whole.Ticks || !c.Truncated {
			t.Errorf("%+v of %d", c, whole.Ticks)
		}
	}
}

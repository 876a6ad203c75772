package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"roverd/internal/site/web"
)

// logProblems are the defects of a log that the page warns of.
type logProblems struct {
	gaps      int
	missing   float64 // seconds
	gapCause  string
	reloaded  bool
	badConfig error
}

type fact struct{ Name, Value string }

func (b *builder) page(name string, truncated bool) *page {
	d := b.data()
	when := "simulated"
	if !b.header.Simulated {
		when = b.header.Start.Add(b.zero).UTC().Format("2 January 2006, 15:04:05 UTC")
	}
	return &page{
		Title: name, Outcome: b.outcome(), Facts: b.facts(), Data: d,
		Origin: fmt.Sprintf("Rover %d · %s · roverd %s", b.header.Robot, when, web.Shorten(b.header.Version, maxText)),
		Notes:  append(b.logNotes(truncated), b.thinningNotes(d)...),
	}
}

func (b *builder) outcome() string {
	if b.lastSample == nil {
		return "The log holds no tick."
	}
	n, end := b.incidents.counts, b.lastSample.status
	ending := fmt.Sprintf("Ends %s (mission: %s)", end.Activity, web.Shorten(string(b.last.Mission), maxText))
	if end.Fault != "" {
		ending = "Ends with the fault " + end.Fault
	}
	trouble := slices.DeleteFunc([]string{
		count(n[fault], "fault", "faults"), count(n[recovery], "recovery", "recoveries"), count(n[guardStop], "guard stop", "guard stops"),
	}, func(part string) bool { return strings.HasPrefix(part, "0 ") })
	return fmt.Sprintf("%s. %s.", ending, cmp.Or(strings.Join(trouble, ", "), "No fault, recovery or guard stop"))
}

func (b *builder) facts() []fact {
	t, clearance, battery := b.totals, "–", "–"
	if t.Clearance >= 0 {
		clearance = fmt.Sprintf("%.2f m", t.Clearance)
	}
	if t.LastBattery >= 0 {
		battery = fmt.Sprintf("%.0f → %.0f %%", 100*t.FirstBattery, 100*t.LastBattery)
	}
	return []fact{
		{"Duration", durationText(float64(b.now))},
		{"Driven", fmt.Sprintf("%.1f m", b.last.Distance)},
		{"Top speed", fmt.Sprintf("%.2f m/s", t.TopSpeed)},
		{"Least clearance", clearance},
		{"Battery", battery},
		{"Worst lateness", fmt.Sprintf("%.1f ms", 1000*t.Late)},
	}
}

// logNotes say what the log itself lacks.
func (b *builder) logNotes(truncated bool) []string {
	var notes []string
	t := &b.problems
	if truncated {
		notes = append(notes, "The log is unfinished or damaged, as after a power cut or while it is being written. The run may have gone on.")
	}
	if t.gaps > 0 {
		notes = append(notes, fmt.Sprintf("The log has %s, %s in all. Incidents in a gap are not known.", count(t.gaps, "gap", "gaps"), durationText(t.missing)))
	}
	if t.gaps > maxGaps {
		notes = append(notes, fmt.Sprintf("Only the first %d gaps are drawn.", maxGaps))
	}
	if b.totals.Dropped > 0 {
		notes = append(notes, fmt.Sprintf("Ticks not recorded: %d (%s).", b.totals.Dropped, web.Shorten(t.gapCause, maxText)))
	}
	if t.reloaded {
		notes = append(notes, "The configuration was reloaded. The site and the footprint are drawn as they were at the start.")
	}
	if t.badConfig != nil {
		notes = append(notes, "Places and zones are missing, as the configuration cannot be read: "+web.Shorten(t.badConfig.Error(), maxText))
	}
	return notes
}

// thinningNotes say what the log has and the page lacks.
func (b *builder) thinningNotes(d *data) []string {
	var notes, thinned []string
	for i, o := range []*overview{&b.views, &b.samples, &b.routes, &b.events} {
		if o.width > 0 {
			thinned = append(thinned, fmt.Sprintf("%s to one in %s", []string{"scans", "track and states", "routes", "events"}[i], durationText(float64(o.width))))
		}
	}
	detailed, all := 0, 0
	for _, i := range d.Incidents {
		if b.clips.cover(i.T) {
			detailed++
		}
	}
	for _, n := range b.incidents.counts {
		all += n
	}
	if len(thinned) > 0 {
		note := fmt.Sprintf("Thinned to keep this page small: %s. The plots keep their extremes.", strings.Join(thinned, ", "))
		if all > 0 {
			note += fmt.Sprintf(" Full detail is kept round %d of %s.", detailed, count(all, "incident", "incidents"))
		}
		notes = append(notes, note)
	}
	if all > len(d.Incidents) {
		notes = append(notes, fmt.Sprintf("Incidents left out: %d. The first and the last %d of each kind are listed.", all-len(d.Incidents), maxOfKind/2))
	}
	if m := b.site.Map; m != nil && m.Shrunk > 1 {
		notes = append(notes, fmt.Sprintf("The map is drawn %d times coarser than it is.", m.Shrunk))
	}
	if b.site.Simplified {
		notes = append(notes, "The site has too many places, zones or corners to draw them all.")
	}
	return notes
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func durationText(seconds float64) string {
	switch whole := int64(math.Round(seconds)); {
	case seconds < time.Minute.Seconds():
		return fmt.Sprintf("%g s", math.Round(100*seconds)/100)
	case whole < 3600:
		return fmt.Sprintf("%d min %d s", whole/60, whole%60)
	default:
		return fmt.Sprintf("%d h %d min", whole/3600, whole/60%60)
	}
}

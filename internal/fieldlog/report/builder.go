package report

import (
	"log/slog"
	"math"
	"slices"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/navigate"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/digest"
	"roverd/internal/site/web"
	"roverd/nav"
)

// maxStatusInterval is the longest time between two statuses, in seconds, that does not count as a gap.
const maxStatusInterval = 1.5

// A builder takes a log's entries in order, and keeps a bounded part of them.
type builder struct {
	header fieldlog.Header
	site   *web.Site

	samples, views, routes, events  overview
	speed, clearance, battery, late extremes
	clips                           clips
	incidents                       incidents
	scans                           scanPlacer
	gaps                            []period
	problems                        logProblems
	totals                          *digest.Summary // over all entries, including those that are thinned away

	begun      bool
	zero       time.Duration // the first entry's time
	now        web.Number
	last       fieldlog.Status
	lastSample *sample
	lastView   *view
	route      *routeSpan
	lost       bool // ticks are missing since the last status
}

func newBuilder(h *fieldlog.Header) (*builder, error) {
	b := &builder{
		header: *h, gaps: []period{}, totals: digest.NewSummary(),
		scans:   scanPlacer{mounts: slices.Clone(h.Mounts), sensors: make([]sensor, len(h.Mounts)), band: []web.Point{}},
		samples: overview{budget: sampleBudget}, views: overview{budget: viewBudget},
		routes: overview{budget: routeBudget}, events: overview{budget: eventBudget},
	}
	c, err := h.Setup.Config()
	if err != nil { // another version may have written it, and the rest of the log is still useful
		c, b.problems.badConfig = &config.Config{}, err
	}
	c.Robot.Footprint = h.Footprint
	b.site, err = web.NewSite(c.Site(h.Map, h.Setup.Graph, h.Setup.List), c.Robot.Footprint)
	return b, err
}

func (b *builder) add(e *fieldlog.Entry) {
	if !b.begun {
		b.begun, b.zero = true, e.At
	}
	b.now = max(b.now, web.Number((e.At - b.zero).Seconds()))
	b.totals.Add(e)
	switch e.Kind {
	case fieldlog.Statuses:
		b.addStatus(e.At, e.Status)
	case fieldlog.Events:
		if e.Event.Level < slog.LevelInfo && e.Event.Subject != navigate.Recovering {
			return
		}
		l := &eventLine{stamp{b.now}, web.Shorten(e.Event.Text, maxText)}
		b.keep(&b.events, l)
		b.detail(b.incidents.event(e.Event, l))
	case fieldlog.Scans:
		b.scans.scan(b.now, e.Scan)
	case fieldlog.Bands:
		b.scans.band, b.scans.changed = web.NewLine(e.Band, maxBandPoints), true
	case fieldlog.Routes:
		b.endRoute(b.now)
		b.route = &routeSpan{period{stamp: stamp{b.now}}, web.NewLine(e.Route, maxRoutePoints)}
		b.keep(&b.routes, b.route)
	case fieldlog.Gaps:
		if e.Gap.Ticks > 0 {
			b.lost, b.problems.gapCause = true, e.Gap.Cause
		}
	case fieldlog.Snapshots:
		b.problems.reloaded = b.problems.reloaded || e.Snapshot.Reason == fieldlog.Reloaded
	default:
	}
}

func (b *builder) keep(o *overview, r record) {
	o.add(r)
	b.clips.add(r)
}

func (b *builder) detail(i *incident) {
	if i != nil {
		b.clips.begin(i.T, int(i.Kind), b.route)
	}
}

func (b *builder) endRoute(t web.Number) {
	if b.route != nil {
		b.route.End = t
	}
}

// noteGap records a gap if anything is missing since the last status, and reports whether it did.
func (b *builder) noteGap() bool {
	lost := b.lost
	b.lost = false
	if b.lastSample == nil || !lost && b.now-b.lastSample.T <= maxStatusInterval {
		return false
	}
	b.problems.gaps++
	b.problems.missing += float64(b.now - b.lastSample.T)
	if len(b.gaps) < maxGaps {
		b.gaps = append(b.gaps, period{b.lastSample.stamp, b.now})
	}
	return true
}

func (b *builder) addStatus(at time.Duration, s *fieldlog.Status) {
	gap := b.noteGap()
	if gap || b.lastSample == nil {
		b.scans.poses = nil
		b.detail(b.incidents.resume(b.now, s))
	}
	b.incidents.status(b.now, s, web.Shorten(b.last.State, maxText/2))
	pose := nav.Pose{Point: nav.Point{X: s.X, Y: s.Y}, Yaw: s.Yaw}
	if v := b.scans.addPose(b.now, timedPose{at, pose}); v != nil {
		b.keep(&b.views, v)
		b.lastView = v
	}
	next := &sample{
		stamp: stamp{b.now}, pose: web.NewPose(pose), status: b.statusOf(s),
		speed: web.Number(s.V), turn: web.Number(s.W), command: web.Number(s.CommandV), commandTurn: web.Number(s.CommandW),
		clearance: known(s.Clearance), battery: 100 * known(s.Battery), late: web.Number(1000 * s.Late),
	}
	b.speed.add(b.now, next.speed)
	b.clearance.add(b.now, next.clearance)
	b.battery.add(b.now, next.battery)
	b.late.add(b.now, next.late)
	b.keep(&b.samples, next)
	b.last, b.lastSample = *s, next
}

// statusOf shares its strings with the last sample if it can.
func (b *builder) statusOf(s *fieldlog.Status) status {
	if l := &b.last; b.lastSample != nil && s.Mode == l.Mode && s.Activity == l.Activity && s.State == l.State &&
		s.Guard == l.Guard && s.Fault == l.Fault && s.Cause == l.Cause {
		return b.lastSample.status
	}
	short := func(text string) string { return web.Shorten(text, maxText) }
	st := status{Mode: short(string(s.Mode)), Activity: short(string(s.Activity)), State: short(s.State), Guard: short(string(s.Guard))}
	if s.Fault != "" {
		st.Fault = short(s.Fault + ": " + s.Cause)
	}
	return st
}

// known turns the log's -1 for "not known" into NaN.
func known(x float64) web.Number {
	if x == -1 {
		x = math.NaN()
	}
	return web.Number(x)
}

func (b *builder) data() *data {
	if b.lost {
		b.noteGap()
	}
	b.endRoute(b.now + 1)
	records := slices.Concat(b.samples.kept, b.views.kept, b.routes.kept, b.events.kept)
	for _, c := range b.clips.kept {
		records = append(records, c.records...)
	}
	if b.lastSample != nil {
		records = append(records, b.lastSample)
	}
	if b.lastView != nil {
		records = append(records, b.lastView)
	}
	d := &data{
		Duration: b.now, Site: b.site, Gaps: b.gaps, Incidents: b.incidents.list(),
		Views: byTime[*view](records), Routes: byTime[*routeSpan](records), Events: byTime[*eventLine](records),
		Extremes: map[string][]reading{
			"speed": b.speed.readings(), "clearance": b.clearance.readings(), "battery": b.battery.readings(), "late": b.late.readings(),
		},
	}
	d.setSamples(byTime[*sample](records))
	if !b.header.Simulated {
		d.Began = b.header.Start.Add(b.zero).UnixMilli()
	}
	return d
}

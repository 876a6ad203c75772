package station

import (
	"encoding/json"
	"log/slog"
	"slices"
	"sync/atomic"

	"roverd/internal/core"
	"roverd/internal/core/event"
	"roverd/nav/route"
)

const maxNotes = 512

// A note is one publication on its way from the loop. Its topic says which field holds it.
type note struct {
	topic Topic
	route *route.Route
	info  json.RawMessage
	state route.State
	event event.Event
}

// A shownEvent has its time in seconds, like the status.
type shownEvent struct {
	At      float64    `json:"at_sec"`
	Level   slog.Level `json:"level"`
	Kind    event.Kind `json:"kind"`
	Subject string     `json:"subject,omitempty"`
	Text    string     `json:"text"`
}

// An outbox carries publications off the loop. Those that are not repeated wait until there is room.
type outbox struct {
	notes chan note
	lost  atomic.Int64
	route *route.Route
	info  json.RawMessage
}

func (o *outbox) post(out *core.Outputs) {
	p := out.Published
	if p.MissionInfo != nil {
		o.info, _ = json.Marshal(p.MissionInfo) // plain data that the core itself saves as JSON
	}
	if p.ActiveRoute != nil { // may be long, so it is only copied here
		r := *p.ActiveRoute
		r.Waypoints, r.Labels = slices.Clone(r.Waypoints), slices.Clone(r.Labels)
		o.route = &r
	}
	if o.info != nil && o.send(note{topic: MissionInfoTopic, info: o.info}) {
		o.info = nil
	}
	if o.route != nil && o.send(note{topic: ActiveRouteTopic, route: o.route}) {
		o.route = nil
	}
	if p.RouteState != nil && !o.send(note{topic: RouteStateTopic, state: *p.RouteState}) {
		o.lost.Add(1)
	}
	for _, e := range out.Events {
		if !o.send(note{topic: EventTopic, event: e}) {
			o.lost.Add(1)
		}
	}
}

func (o *outbox) send(n note) bool {
	select {
	case o.notes <- n:
		return true
	default:
		return false
	}
}

func (s *Station) publishNote(n note) {
	switch n.topic {
	case ActiveRouteTopic:
		publish(s, n.topic, n.route)
	case MissionInfoTopic:
		publish(s, n.topic, n.info)
	case RouteStateTopic:
		publish(s, n.topic, n.state)
	default:
		e := &n.event
		publish(s, n.topic, shownEvent{e.At.Seconds(), e.Level, e.Kind, e.Subject, e.Text})
	}
}

func publish[T any](s *Station, topic Topic, value T) {
	data, err := json.Marshal(value)
	if err != nil {
		s.options.Log.Debug(string(topic) + " cannot be published: " + err.Error())
		return
	}
	s.hub.publish(Message{topic, data})
}

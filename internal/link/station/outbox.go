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

const maxPublications = 512

// A publication is a message on its way from the loop, not yet encoded. Its topic says which field holds it.
type publication struct {
	topic Topic
	route *route.Route
	info  json.RawMessage
	state route.State
	event event.Event
}

// An eventJSON has its time in seconds, like the status.
type eventJSON struct {
	At      float64    `json:"at_sec"`
	Level   slog.Level `json:"level"`
	Kind    event.Kind `json:"kind"`
	Subject string     `json:"subject,omitempty"`
	Text    string     `json:"text"`
}

// An outbox carries publications off the loop. The route and the mission are published only once, so they wait for room.
type outbox struct {
	queue chan publication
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
	if o.info != nil && o.hasRoom() {
		o.send(publication{topic: MissionInfoTopic, info: o.info})
		o.info = nil
	}
	if o.route != nil && o.hasRoom() {
		o.send(publication{topic: ActiveRouteTopic, route: o.route})
		o.route = nil
	}
	if p.RouteState != nil {
		o.send(publication{topic: RouteStateTopic, state: *p.RouteState})
	}
	for _, e := range out.Events {
		o.send(publication{topic: EventTopic, event: e})
	}
}

// hasRoom stays true until the next send, because only the loop sends.
func (o *outbox) hasRoom() bool { return len(o.queue) < cap(o.queue) }

func (o *outbox) send(n publication) {
	select {
	case o.queue <- n:
	default:
		o.lost.Add(1)
	}
}

func (s *Station) encodeAndPublish(n publication) {
	switch n.topic {
	case ActiveRouteTopic:
		publish(s, n.topic, n.route)
	case MissionInfoTopic:
		publish(s, n.topic, n.info)
	case RouteStateTopic:
		publish(s, n.topic, n.state)
	default:
		e := &n.event
		publish(s, n.topic, eventJSON{e.At.Seconds(), e.Level, e.Kind, e.Subject, e.Text})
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

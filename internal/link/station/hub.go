package station

import (
	"fmt"
	"sync"
)

const (
	maxSubscribers = 128
	maxBacklog     = 256 // messages that a subscriber may be behind
	recentEvents   = 50
)

// A Topic names a kind of message.
type Topic string

// The topics.
const (
	ActiveRouteTopic Topic = "active_route"
	MissionInfoTopic Topic = "mission_info"
	RouteStateTopic  Topic = "route_state"
	StatusTopic      Topic = "status"
	SceneTopic       Topic = "scene"
	EventTopic       Topic = "event"
)

// A Message is one line of JSON. Subscribers share it, and must not change it.
type Message struct {
	Topic Topic
	JSON  []byte
}

// A hub sends each message to every subscriber. The control loop never uses it.
type hub struct {
	mu          sync.Mutex
	subscribers map[chan Message]struct{}
	latest      map[Topic]Message
	events      []Message
	dropped     int64
	closed      bool
}

// Subscribe returns the last message of each topic and the recent events, and then all that follow.
// The channel is closed by cancel, when its reader falls too far behind, and when the station ends.
func (s *Station) Subscribe() (messages <-chan Message, cancel func(), err error) {
	h := &s.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return nil, nil, errEnded
	} else if len(h.subscribers) == maxSubscribers {
		return nil, nil, fmt.Errorf("there are %d subscribers already", maxSubscribers)
	}
	c := make(chan Message, maxBacklog)
	for _, topic := range []Topic{MissionInfoTopic, ActiveRouteTopic, RouteStateTopic, StatusTopic, SceneTopic} {
		if m, ok := h.latest[topic]; ok {
			c <- m
		}
	}
	for _, m := range h.events {
		c <- m
	}
	h.subscribers[c] = struct{}{}
	return c, func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.remove(c)
	}, nil
}

func (h *hub) remove(c chan Message) {
	if _, ok := h.subscribers[c]; ok {
		delete(h.subscribers, c)
		close(c)
	}
}

func (h *hub) publish(m Message) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if m.Topic == EventTopic {
		h.events = append(h.events[max(0, len(h.events)+1-recentEvents):], m)
	} else {
		h.latest[m.Topic] = m
	}
	for c := range h.subscribers {
		select {
		case c <- m:
		default:
			h.remove(c)
			h.dropped++
		}
	}
}

func (h *hub) close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.closed = true
	for c := range h.subscribers {
		h.remove(c)
	}
}

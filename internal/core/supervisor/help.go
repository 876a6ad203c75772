package supervisor

import (
	"fmt"
	"log/slog"
	"slices"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/nav"
)

// nearer is the metres by which a helper must gain for that to be a sign of its coming.
const nearer = 0.1

// far is more metres than any that can be believed.
const far = 1e9

// A call is where the search for a helper stands.
type call struct {
	OfPeers  bool    // they are asked, as well as the ground
	Called   []int   // peers whose answer is awaited
	Best     *offer  // the nearest that has offered
	Tried    []int   // peers that have been the helper
	Helper   int     // 0: none, or the ground
	Least    float64 // metres that the helper has had left, at the least; 0 if it has not said
	Visitor  *offer  // a rover that says that it has arrived
	Polls    int
	NextPoll float64
}

type offer struct {
	Peer     int
	Distance float64
}

// untried returns the peers that may still become the helper. One with the id 0 never can.
func (s *Supervisor) untried() []int {
	return slices.DeleteFunc(slices.Clone(s.limits.Peers), func(id int) bool { return id == 0 || slices.Contains(s.s.Case.Tried, id) })
}

func (s *Supervisor) releasePeers() {
	c := &s.s.Case
	if c.Helper != 0 {
		s.send(c.Helper, msg.Release)
	}
	c.call = call{Tried: c.Tried}
}

// receive takes a message from a peer.
func (s *Supervisor) receive(m *msg.Peer) {
	c, from := &s.s.Case, offer{m.Peer, s.distance(m.Pose)}
	fromHelper := c.Helper != 0 && m.Peer == c.Helper
	switch m.Kind {
	case msg.Offer, msg.Decline:
		if slices.Contains(c.Called, m.Peer) || c.Unanswered && slices.Contains(s.untried(), m.Peer) { // late is better than never
			c.Called = slices.DeleteFunc(c.Called, func(id int) bool { return id == m.Peer })
			if m.Kind == msg.Offer && (c.Best == nil || from.Distance < c.Best.Distance) {
				c.Best = new(from)
			}
		} else if fromHelper && m.Kind == msg.Decline {
			s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d cannot come after all", m.Peer)
			c.Helper, c.Polls, c.NextPoll = 0, s.limits.Polls, 0
		}
	case msg.Coming:
		if fromHelper && m.Left > 0 && m.Left < far && (c.Least == 0 || m.Left < c.Least-nearer) {
			c.Least, c.Polls = m.Left, 0
		} else if !fromHelper {
			s.send(m.Peer, msg.Release) // it has missed the first
		}
	case msg.Arrived:
		s.admit(from)
	case msg.Call, msg.Assign, msg.Accept, msg.Refuse, msg.Release:
		s.hearCaller(m)
	}
}

// distance is written so that a pose that is not a number lies far away.
func (s *Supervisor) distance(pose nav.Pose) float64 {
	if d := s.facts.Pose.Dist(pose.Point); d < far {
		return d
	}
	return far
}

// requestState tells the ground and, for rover help, makes the nearest peer that offers the helper.
type requestState struct{ fsm.Base[*Supervisor] }

func (*requestState) Start(s *Supervisor) {
	c := &s.s.Case
	s.releasePeers()
	c.Asked, c.OfPeers = true, c.take() == RoverHelp
	s.s.Records[c.Fault].Asked, s.s.Wait = true, 0
	s.notifyFailure(msg.HelpRequest)
	if c.OfPeers {
		c.Called, s.s.Wait = s.untried(), s.limits.Offers
	}
	for _, peer := range c.Called {
		s.send(peer, msg.Call)
	}
}

func (*requestState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	if !s.waited() && len(c.Called) > 0 {
		return fsm.Result{}
	}
	c.Called, c.NextPoll, s.s.Wait = nil, s.limits.Poll, 0
	if c.Best != nil {
		return fsm.Done(awaiting, s.assign())
	}
	c.Unanswered = c.Unanswered || c.OfPeers
	if c.OfPeers && len(c.Pending) > 0 {
		return s.nextAction("no peer can come")
	}
	return fsm.Done(awaiting, "the ground is asked for help")
}

// assign makes the nearest peer that has offered the helper, and says so.
func (s *Supervisor) assign() (reason string) {
	c := &s.s.Case
	best := c.Best
	c.Helper, c.Tried = best.Peer, append(c.Tried, best.Peer)
	c.Best, c.Unanswered, c.Polls, c.NextPoll = nil, false, 0, s.limits.Poll
	if s.send(c.Helper, msg.Assign); len(s.untried()) > 0 {
		c.Pending = slices.Insert(c.Pending, 0, RoverHelp)
	}
	return fmt.Sprintf("rover %d, %.1f m away, is the helper", best.Peer, best.Distance)
}

// poll counts the wait, and reports whether it is over.
func (s *Supervisor) poll() (spent bool) {
	const rounding = 1e-9
	c := &s.s.Case
	if c.NextPoll -= s.facts.Tick; c.NextPoll <= rounding {
		c.NextPoll, c.Polls = max(0, c.NextPoll+s.limits.Poll), min(c.Polls+1, max(1, s.limits.Polls))
	}
	return c.Polls >= max(1, s.limits.Polls)
}

// awaitState waits for help, and escalates if none comes.
type awaitState struct{ fsm.Base[*Supervisor] }

func (*awaitState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	if c.Best != nil {
		s.log.Addf(slog.LevelInfo, event.Help, "", "an offer has come late: %s", s.assign())
	}
	// Only the helper is still let in at the last poll, or a stranger could put the escalation off for ever.
	switch spent, visitor := s.poll(), c.Visitor; {
	case visitor != nil && (!spent || s.objection(*visitor) == ""):
		return fsm.Done(authenticating, "a rover has arrived")
	case spent:
		if visitor != nil {
			s.refuse(*visitor)
		}
		if c.Unanswered {
			c.Pending = []Action{RoverHelp} // which tells the ground again too
		}
		return s.nextAction("no help has come")
	}
	return fsm.Result{}
}

// IsHelper reports whether a peer is the assigned helper.
func (s *Supervisor) IsHelper(peer int) bool { return peer != 0 && peer == s.s.Case.Helper }

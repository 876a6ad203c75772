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

// minProgress is the metres by which a helper's remaining route must shrink to count as progress.
const minProgress = 0.1

// maxDistance is the limit, in metres, of a plausible distance.
const maxDistance = 1e9

// A helpSearch is the state of the search for a helper.
type helpSearch struct {
	AsksPeers bool       // the peers are asked, as well as the fleet manager
	Called    []int      // peers whose answer is awaited
	Best      *candidate // the nearest that has offered
	Tried     []int      // peers that have been the helper
	Helper    int        // 0: none, or the fleet manager
	LeastLeft float64    // the shortest remaining route that the helper has reported, in metres; 0 if none
	Arrival   *candidate // a rover that says that it has arrived
	Polls     int
	NextPoll  float64
}

type candidate struct {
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
	c.helpSearch = helpSearch{Tried: c.Tried}
}

// receive takes a message from a peer.
func (s *Supervisor) receive(m *msg.Peer) {
	c, from := &s.s.Case, candidate{m.Peer, s.distance(m.Pose)}
	fromHelper := c.Helper != 0 && m.Peer == c.Helper
	switch m.Kind {
	case msg.Offer, msg.Decline:
		if slices.Contains(c.Called, m.Peer) || c.Unanswered && slices.Contains(s.untried(), m.Peer) { // a late offer still counts
			c.Called = slices.DeleteFunc(c.Called, func(id int) bool { return id == m.Peer })
			if m.Kind == msg.Offer && (c.Best == nil || from.Distance < c.Best.Distance) {
				c.Best = new(from)
			}
		} else if fromHelper && m.Kind == msg.Decline {
			s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d cannot come after all", m.Peer)
			c.Helper, c.Polls, c.NextPoll = 0, s.limits.Polls, 0
		}
	case msg.Coming:
		if fromHelper && m.Left > 0 && m.Left < maxDistance && (c.LeastLeft == 0 || m.Left < c.LeastLeft-minProgress) {
			c.LeastLeft, c.Polls = m.Left, 0
		} else if !fromHelper {
			s.send(m.Peer, msg.Release) // it must have missed the first Release
		}
	case msg.Arrived:
		s.noteArrival(from)
	case msg.Call, msg.Assign, msg.Accept, msg.Refuse, msg.Release:
		s.receiveFromCaller(m)
	}
}

// distance returns the metres to pose, or maxDistance if that is implausible or NaN.
func (s *Supervisor) distance(pose nav.Pose) float64 {
	if d := s.facts.Pose.Dist(pose.Point); d < maxDistance {
		return d
	}
	return maxDistance
}

// requestState notifies the fleet manager. For RoverHelp it also calls the peers, and assigns the nearest that offers.
type requestState struct{ fsm.Base[*Supervisor] }

func (*requestState) Start(s *Supervisor) {
	c := &s.s.Case
	s.releasePeers()
	action := c.popAction()
	c.Asked, c.AsksPeers = true, action == RoverHelp
	s.s.Records[c.Fault].Asked, s.s.Wait = true, 0
	s.notifyFailure(msg.HelpRequest)
	if c.AsksPeers {
		c.Called, s.s.Wait = s.untried(), s.limits.OfferWait
	}
	for _, peer := range c.Called {
		s.send(peer, msg.Call)
	}
}

func (*requestState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	s.countDown()
	if s.s.Wait > 0 && len(c.Called) > 0 {
		return fsm.Result{}
	}
	c.Called, c.NextPoll, s.s.Wait = nil, s.limits.Poll, 0
	if c.Best != nil {
		reason := s.assign()
		return fsm.Done(awaiting, reason)
	}
	c.Unanswered = c.Unanswered || c.AsksPeers
	if c.AsksPeers && len(c.Pending) > 0 {
		return s.nextAction("no peer can come")
	}
	return fsm.Done(awaiting, "the ground is asked for help")
}

// assign makes the nearest candidate the helper, and returns a text that says so.
func (s *Supervisor) assign() (reason string) {
	c := &s.s.Case
	best := c.Best
	c.Helper, c.Tried = best.Peer, append(c.Tried, best.Peer)
	c.Best, c.Unanswered, c.Polls, c.NextPoll = nil, false, 0, s.limits.Poll
	s.send(c.Helper, msg.Assign)
	if len(s.untried()) > 0 {
		c.Pending = slices.Insert(c.Pending, 0, RoverHelp)
	}
	return fmt.Sprintf("rover %d, %.1f m away, is the helper", best.Peer, best.Distance)
}

// poll advances the wait for help by one tick, and reports whether it has timed out.
func (s *Supervisor) poll() (spent bool) {
	const rounding = 1e-9
	c := &s.s.Case
	c.NextPoll -= s.facts.Tick
	if c.NextPoll <= rounding {
		c.NextPoll, c.Polls = max(0, c.NextPoll+s.limits.Poll), min(c.Polls+1, max(1, s.limits.Polls))
	}
	return c.Polls >= max(1, s.limits.Polls)
}

// awaitState waits for help, and escalates if none comes.
type awaitState struct{ fsm.Base[*Supervisor] }

func (*awaitState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	if c.Best != nil {
		reason := s.assign()
		s.log.Addf(slog.LevelInfo, event.Help, "", "an offer has come late: %s", reason)
	}
	// After the timeout only the helper is authenticated, or a stranger could delay the escalation for ever.
	spent, arrival := s.poll(), c.Arrival
	switch {
	case arrival != nil && (!spent || s.whyRefused(*arrival) == ""):
		return fsm.Done(authenticating, "a rover has arrived")
	case spent:
		if arrival != nil {
			s.refuse(*arrival)
		}
		if c.Unanswered {
			c.Pending = []Action{RoverHelp} // this also notifies the fleet manager again
		}
		return s.nextAction("no help has come")
	}
	return fsm.Result{}
}

// IsHelper reports whether a peer is the assigned helper.
func (s *Supervisor) IsHelper(peer int) bool { return peer != 0 && peer == s.s.Case.Helper }

// noteArrival queues an arrived rover for authentication. Only one can wait, and the assigned helper has priority.
func (s *Supervisor) noteArrival(arrival candidate) {
	switch c := &s.s.Case; {
	case !c.Asked:
		s.send(arrival.Peer, msg.Release)
	case c.Arrival == nil || c.Arrival.Peer == arrival.Peer:
		c.Arrival = new(arrival)
	case c.Helper != 0 && arrival.Peer == c.Helper:
		s.refuse(*c.Arrival)
		c.Arrival = new(arrival)
	default:
		s.refuse(arrival)
	}
}

// whyRefused says why an arrived rover fails authentication; it is empty if the rover passes.
func (s *Supervisor) whyRefused(arrival candidate) string {
	if helper := s.s.Case.Helper; helper == 0 || arrival.Peer != helper {
		return "it is not the assigned helper"
	}
	if arrival.Distance > s.limits.Near {
		return fmt.Sprintf("it is %.1f m away", arrival.Distance)
	}
	return ""
}

func (s *Supervisor) refuse(arrival candidate) {
	s.send(arrival.Peer, msg.Refuse)
	s.log.Addf(slog.LevelWarn, event.Help, "", "rover %d is refused: %s", arrival.Peer, s.whyRefused(arrival))
}

// authenticateState accepts only the assigned helper, and only if it is close by.
type authenticateState struct{ fsm.Base[*Supervisor] }

func (*authenticateState) Run(s *Supervisor) fsm.Result {
	c := &s.s.Case
	arrival := c.Arrival
	c.Arrival = nil
	if arrival == nil {
		return fsm.Done(awaiting, "no rover is there") // only in a damaged state
	}
	if s.whyRefused(*arrival) != "" {
		s.poll()
		s.refuse(*arrival)
		return fsm.Done(awaiting, "the wait goes on")
	}
	s.send(c.Helper, msg.Accept)
	s.s.Records[c.Fault].Helped, s.s.FailureFlag = true, false
	c.Pending = []Action{FleetHelp} // another peer could do no more than this one
	if c.Fault.rebootable() {
		c.Pending, s.s.Records[c.Fault].Left = []Action{Reboot, FleetHelp}, 0
	}
	return s.nextAction(fmt.Sprintf("rover %d is authenticated", c.Helper))
}

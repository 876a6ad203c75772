package energy

import (
	"log/slog"

	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
)

// Seconds between two questions about one route: when the last answer no longer holds, and otherwise.
const soonest, latest = 2.0, 30.0

// A survey is the planner's last word on where to charge, and the question that is out.
type survey struct {
	Itinerary msg.ChargeStop
	For       occasion // of Itinerary
	Asked     occasion // of the question that is out
	Out       bool
	Age       float64 // seconds since the last question
	Failures  int     // in a row
	LastID    int
}

// An occasion is when a question was asked.
type occasion struct {
	Plan, Version, Passed int
	Odometer              float64
}

func (m *Manager) submit(request msg.ChargeStopRequest) {
	m.jobs.Submit(msg.Job{JobID: msg.JobID{Kind: msg.ChargeStopJob, ID: m.s.Survey.LastID}, ChargeStop: &request}, m.setup.Timeout)
}

// Undecided reports whether the rover must wait to hear if the battery covers its new route.
func (m *Manager) Undecided(w *mission.Way) bool {
	asks := len(m.setup.Gates) > 0 && !m.setup.InPlace && m.gauge.Known() && m.s.Need == supervisor.NoNeed
	return asks && w.Plan != 0 && m.s.Survey.For.Plan != w.Plan
}

// Unanswered reports whether the planner has let every attempt at a question go by.
func (m *Manager) Unanswered() bool { return m.s.Survey.Failures >= m.setup.Attempts }

// dropUnanswered is for a tick on which the question is not asked again, so that nothing else would end the fault.
func (m *Manager) dropUnanswered() {
	if m.Unanswered() {
		m.s.Survey.Failures = 0
	}
}

func (m *Manager) planStops(s *Situation) {
	v, w := &m.s.Survey, &s.Way
	v.Age += s.Tick
	m.hear(s)
	if w.Leg != 0 && w.Plan == 0 {
		m.dropUnanswered()
		return // a route is being planned
	}
	current := v.Itinerary.Verdict != "" && v.For.Plan == w.Plan && v.For.Version == w.Version
	if current {
		m.act(w)
	}
	driven := s.Odometer - v.For.Odometer
	left := v.Itinerary.Need - driven
	if w.Plan == 0 { // whatever moves the rover may take it away from the charger
		left = v.Itinerary.Need + driven
	}
	switch {
	case v.Out && v.Asked.Plan == w.Plan || m.s.Need != supervisor.NoNeed && !m.s.Wished:
	case v.Failures == 0 && (v.Itinerary.Verdict == "" || v.For.Plan != w.Plan),
		v.Age >= soonest && (!current || v.Failures > 0 || m.Range() < left && m.s.Low == ""),
		v.Age >= latest && (driven > 0 || m.s.Low != ""):
		m.ask(s)
	}
}

func (m *Manager) ask(s *Situation) {
	v, w := &m.s.Survey, &s.Way
	v.LastID++
	v.Out, v.Age, v.Asked = true, 0, occasion{w.Plan, w.Version, w.Passed, s.Odometer}
	m.submit(msg.ChargeStopRequest{
		From: s.Pose, Ahead: w.Ahead, OnEdge: w.OnEdge, Keepouts: m.keepouts(), Chargers: m.setup.Gates,
		Range: m.Range(), LastRange: m.lastRange(), FullRange: m.fullRange(), Final: w.Final, Begun: w.Leg == m.s.Begun,
	})
}

func (m *Manager) hear(s *Situation) {
	v := &m.s.Survey
	if !v.Out {
		return
	}
	answer, done := msg.ChargeStop{Verdict: msg.PlanFailed}, v.Age >= m.setup.Timeout
	if a := m.jobs.Result(msg.ChargeStopJob, v.LastID).ChargeStop; a != nil {
		if a.Charger >= 0 && a.Charger < len(m.setup.Gates) {
			answer, done = *a, true
		}
	}
	if v.Out = !done; done && answer.Verdict == msg.PlanFailed {
		v.Failures = min(v.Failures+1, m.setup.Attempts)
	} else if done {
		if answer.Verdict == msg.Enough && answer.Message != "" && answer.Message != v.Itinerary.Message {
			m.log.Addf(slog.LevelWarn, event.Energy, "", "%s", answer.Message)
		}
		v.Itinerary, v.For, v.Failures = answer, v.Asked, 0
	}
}

// act follows the itinerary.
func (m *Manager) act(w *mission.Way) {
	v := &m.s.Survey
	it := &v.Itinerary
	switch m.s.Low = ""; {
	case it.Verdict == msg.Stranded || it.Verdict == msg.TooFar && m.gauge.Full():
		m.s.Low = it.Message
	case it.Verdict == msg.TooFar, it.Verdict == msg.Stopover && w.Passed >= v.For.Passed+it.After:
		m.s.Wished = m.s.Wished && it.Charger == m.s.Charger
		m.s.Need, m.s.Charger = supervisor.Charger, it.Charger
		m.log.Addf(slog.LevelInfo, event.Energy, "", "going to charge at %.0f %%: %s", 100*m.gauge.Charge(), it.Message)
		it.Verdict = msg.Enough // it has been acted on
	case it.Verdict == msg.Enough && w.Plan != 0 && m.s.Need == supervisor.NoNeed:
		m.s.Begun, m.s.Fallback = w.Leg, fallback{}
	}
}

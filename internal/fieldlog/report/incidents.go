package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"roverd/internal/core/event"
	"roverd/internal/core/mission"
	"roverd/internal/fieldlog"
	"roverd/internal/site/web"
	"roverd/nav/guard"
)

const (
	maxOfKind = 300 // the first half and the last half are kept
	maxLead   = 3   // events before an incident
)

// A kind is a kind of incident. A later one has the better claim to full detail.
type kind int

const (
	guardStop kind = iota
	recovery
	mark
	fault
	kinds
)

func (k kind) MarshalText() ([]byte, error) {
	return []byte([kinds]string{"guard", "recovery", "mark", "fault"}[k]), nil
}

type incident struct {
	stamp
	Kind   kind       `json:"kind"`
	Title  string     `json:"title"`
	Cause  string     `json:"cause"`
	State  string     `json:"state"` // that the rover was in when it struck
	At     web.Point  `json:"at"`
	Lasted web.Number `json:"lasted"`
	Open   bool       `json:"open"`
	Lead   []*line    `json:"lead"`

	subject string
	placed  bool
}

// incidents finds incidents among the events, and follows each to its end.
type incidents struct {
	kept   [kinds][]*incident
	counts [kinds]int
	live   []*incident // not yet placed, or not yet over
	lead   []*line
}

// event returns the incident that e begins, if any.
func (s *incidents) event(e *event.Event, l *line) *incident {
	defer func() { s.lead = append(s.lead[max(0, len(s.lead)-maxLead+1):], l) }()
	switch {
	case e.Kind == event.Fault && e.Subject != "":
		return s.begin(l.T, fault, e.Subject, "Fault: "+e.Subject, strings.TrimPrefix(e.Text, e.Subject+": "))
	case e.Kind == event.Fault:
		s.end(l.T, func(i *incident) bool { return i.Kind == fault && strings.HasPrefix(e.Text, i.subject+" is cleared") })
	case e.Kind == event.Breach:
		return s.begin(l.T, fault, "", "Invariant breached", e.Subject)
	case e.Kind == event.Guard:
		return s.begin(l.T, guardStop, e.Subject, "Guard stop", e.Subject)
	case e.Kind == event.Mark:
		return s.begin(l.T, mark, "", "Mark", e.Subject)
	case e.Kind == event.Transition && e.Subject == mission.Recovering:
		_, reason, _ := strings.Cut(e.Text, mission.Recovering+" (")
		return s.begin(l.T, recovery, e.Subject, "Recovery", cmp.Or(strings.TrimSuffix(reason, ")"), e.Text))
	}
	return nil
}

// begin adds an incident. One without a subject is over at once.
func (s *incidents) begin(t web.Number, k kind, subject, title, cause string) *incident {
	s.end(t, func(i *incident) bool { return i.Kind == k && i.subject == subject })
	i := &incident{
		stamp: stamp{t}, Kind: k, Title: web.Shorten(title, maxText/4), Cause: web.Shorten(cause, maxText),
		subject: subject, Open: subject != "", Lead: []*line{},
	}
	for _, l := range s.lead {
		if t-l.T <= 2*clipBefore {
			i.Lead = append(i.Lead, &line{l.stamp, web.Shorten(l.Text, maxText/2)})
		}
	}
	if s.counts[k]++; len(s.kept[k]) == maxOfKind {
		s.kept[k] = slices.Delete(s.kept[k], maxOfKind/2, maxOfKind/2+1)
	}
	s.kept[k], s.live = append(s.kept[k], i), append(s.live[max(0, len(s.live)-maxOfKind):], i)
	return i
}

func (s *incidents) end(t web.Number, over func(*incident) bool) {
	for _, i := range s.live {
		if i.Open && over(i) {
			i.Open, i.Lasted = false, t-i.T
		}
	}
}

// resume is for the first status of a file or after a gap, whose events are missing.
func (s *incidents) resume(t web.Number, now *fieldlog.Status) *incident {
	if now.Fault == "" {
		s.end(t, func(i *incident) bool { return i.Kind == fault && i.T < t })
		return nil
	}
	if slices.ContainsFunc(s.live, func(i *incident) bool { return i.Open && i.subject == now.Fault }) {
		return nil
	}
	return s.begin(t, fault, now.Fault, "Fault: "+now.Fault, now.Cause+" (it began before this was recorded)")
}

// status places the new incidents, and ends those that are over. The state before it is what they struck in.
func (s *incidents) status(t web.Number, now *fieldlog.Status, before string) {
	for _, i := range s.live {
		if i.placed {
			continue
		}
		i.placed, i.At, i.State = true, web.Point{web.Number(now.X), web.Number(now.Y)}, before
		if (i.Kind == recovery || i.subject == string(guard.Blocked)) && now.Clearance >= 0 {
			i.Cause += fmt.Sprintf("; the clearance was %.2f m", now.Clearance)
		}
	}
	s.end(t, func(i *incident) bool {
		return i.Kind == guardStop && string(now.Guard) != i.subject || i.Kind == recovery && !strings.Contains(now.State, mission.Recovering)
	})
	s.live = slices.DeleteFunc(s.live, func(i *incident) bool { return !i.Open })
}

func (s *incidents) list() []*incident {
	list := append([]*incident{}, slices.Concat(s.kept[:]...)...)
	slices.SortStableFunc(list, func(a, b *incident) int { return cmp.Compare(a.T, b.T) })
	return list
}

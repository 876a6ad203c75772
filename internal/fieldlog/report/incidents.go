package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"roverd/internal/core/event"
	"roverd/internal/core/navigate"
	"roverd/internal/fieldlog"
	"roverd/internal/site/web"
	"roverd/nav/guard"
)

const (
	maxOfKind = 300 // the first half and the last half are kept
	maxLead   = 3   // events before an incident
)

// A kind classifies an incident. Later kinds have priority when full detail cannot be kept for all.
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
	Kind   kind         `json:"kind"`
	Title  string       `json:"title"`
	Cause  string       `json:"cause"`
	State  string       `json:"state"` // the rover's state when the incident began
	At     web.Point    `json:"at"`
	Lasted web.Number   `json:"lasted"`
	Open   bool         `json:"open"`
	Lead   []*eventLine `json:"lead"`

	subject string
	placed  bool
}

// incidents finds incidents among the events, and follows each to its end.
type incidents struct {
	kept   [kinds][]*incident
	counts [kinds]int
	live   []*incident // not yet placed, or not yet over
	lead   []*eventLine
}

// event returns the incident that e begins, if any.
func (s *incidents) event(e *event.Event, l *eventLine) *incident {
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
	case e.Kind == event.Transition && e.Subject == navigate.Recovering:
		_, reason, _ := strings.Cut(e.Text, navigate.Recovering+" (")
		return s.begin(l.T, recovery, e.Subject, "Recovery", cmp.Or(strings.TrimSuffix(reason, ")"), e.Text))
	}
	return nil
}

// begin adds an incident. One without a subject is over at once.
func (s *incidents) begin(t web.Number, k kind, subject, title, cause string) *incident {
	s.end(t, func(i *incident) bool { return i.Kind == k && i.subject == subject })
	i := &incident{
		stamp: stamp{t}, Kind: k, Title: web.Shorten(title, maxText/4), Cause: web.Shorten(cause, maxText),
		subject: subject, Open: subject != "", Lead: []*eventLine{},
	}
	for _, l := range s.lead {
		if t-l.T <= 2*clipBefore {
			i.Lead = append(i.Lead, &eventLine{l.stamp, web.Shorten(l.Text, maxText/2)})
		}
	}
	s.counts[k]++
	if len(s.kept[k]) == maxOfKind {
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

// resume handles the first status of a file or after a gap. Events are missing there, so it takes the fault from the status.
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

// status gives new incidents their position and the state before them, and ends those that are over.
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
		return i.Kind == guardStop && string(now.Guard) != i.subject || i.Kind == recovery && !strings.Contains(now.State, navigate.Recovering)
	})
	s.live = slices.DeleteFunc(s.live, func(i *incident) bool { return !i.Open })
}

func (s *incidents) list() []*incident {
	list := append([]*incident{}, slices.Concat(s.kept[:]...)...)
	slices.SortStableFunc(list, func(a, b *incident) int { return cmp.Compare(a.T, b.T) })
	return list
}

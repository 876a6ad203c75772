package mission

import (
	"encoding/json"
	"errors"
	"time"

	"roverd/fsm"
	"roverd/internal/core/fleet"
	"roverd/nav/route"
)

// progress is how far the mission has got, as the state file has it. Routes are not kept, but planned anew.
type progress struct {
	Phase    Phase           `json:"phase"`
	Ordered  *route.Mission  `json:"ordered,omitempty"`
	Fleet    bool            `json:"fleet,omitempty"`
	Book     fleet.Book      `json:"book,omitzero"`
	Starting bool            `json:"starting,omitempty"`
	Clock    time.Duration   `json:"clock"`
	Keepouts []bool          `json:"keepouts,omitempty"`
	Options  []activeOptions `json:"options,omitempty"`
	Wish     Wish            `json:"wish,omitzero"`
	Short    bool            `json:"short,omitempty"`

	Leg      int            `json:"leg,omitempty"`
	Rest     route.Mission  `json:"rest"`
	NextRow  int            `json:"next_row,omitempty"`
	OnEdge   route.Edge     `json:"on_edge,omitzero"`
	StopLine route.Waypoint `json:"stop_line,omitzero"`
	Held     bool           `json:"held,omitempty"`

	Machine *fsm.Machine[*Runner] `json:"machine,omitempty"`
}

// Progress returns what Recall needs to continue the mission after a restart.
func (r *Runner) Progress() (json.RawMessage, error) {
	s, l := &r.s, &r.s.Leg
	if s.Errand != nil {
		l = &s.Errand.Parked
	}
	clock := r.now()
	if s.ResumeAt != nil { // there has been no tick since Recall
		clock = *s.ResumeAt
	}
	return json.Marshal(progress{
		Phase: s.Phase, Ordered: s.Ordered, Starting: s.Starting, Clock: clock, Keepouts: s.Keepouts, Options: s.Options,
		Fleet: s.Fleet, Book: s.Book, Wish: s.Wish, Short: s.Short, Machine: s.Machine,
		Leg: l.Number, Rest: l.Rest, NextRow: l.NextRow, OnEdge: s.Leg.OnEdge, StopLine: l.StopLine, Held: l.Held,
	})
}

// Recall has a new runner continue where one with the same mission was. After an error it is unchanged.
func (r *Runner) Recall(saved json.RawMessage) error {
	machine, err := r.machineFor(saved)
	if err != nil {
		return err
	}
	p := progress{Machine: machine}
	if err := json.Unmarshal(saved, &p); err != nil {
		return err
	}
	if len(p.Keepouts) != len(r.s.Keepouts) || p.Wish.Charger >= max(1, len(r.setup.Chargers)) || p.Machine == nil && p.Phase != None {
		return errors.New("it does not fit the mission")
	}
	s := &r.s
	s.Phase, s.Ordered, s.Starting, s.Machine = p.Phase, p.Ordered, p.Starting, p.Machine
	s.Fleet, s.Book = p.Fleet, p.Book
	s.Keepouts, s.Options, s.Wish, s.Short, s.ResumeAt = p.Keepouts, p.Options, p.Wish, p.Short, &p.Clock
	s.Legs, s.Leg = p.Leg, leg{Number: p.Leg, Rest: p.Rest, NextRow: p.NextRow, OnEdge: p.OnEdge, StopLine: p.StopLine, Held: p.Held}
	r.Replan("the mission continues after a restart")
	return nil
}

// machineFor returns a new machine for the script that was running when saved was written, if there was one.
func (r *Runner) machineFor(saved []byte) (machine *fsm.Machine[*Runner], err error) {
	var head struct {
		Ordered *route.Mission
		Fleet   bool
	}
	if err := json.Unmarshal(saved, &head); err != nil {
		return nil, err
	}
	script := r.setup.Script
	if head.Fleet {
		script = r.orders
	} else if head.Ordered != nil {
		script, err = Plain(*head.Ordered)
	}
	if script != nil {
		machine = script.chart.New(observe)
	}
	return machine, err
}

// MarshalJSON saves all but the setup.
func (r *Runner) MarshalJSON() ([]byte, error) { return json.Marshal(&r.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new runner with the same setup.
func (r *Runner) UnmarshalJSON(data []byte) (err error) {
	if r.s.Machine, err = r.machineFor(data); err != nil {
		return err
	}
	return json.Unmarshal(data, &r.s)
}

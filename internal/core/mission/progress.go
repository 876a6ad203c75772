package mission

import (
	"encoding/json"
	"errors"

	"roverd/fsm"
	"roverd/internal/core/msg"
	"roverd/internal/core/navigate"
	"roverd/nav/route"
)

// progress is how far the mission has got, as the state file has it.
type progress struct {
	runnerData
	navigate.Progress
}

// Progress returns what Recall needs to continue the mission after a restart.
func (r *Runner) Progress() (json.RawMessage, error) {
	p := progress{r.s, r.env.Navigator.Progress()}
	p.Offset = nil // the next process has another clock
	return json.Marshal(p)
}

// Recall restores saved progress into a new runner with the same mission. After an error the runner is unchanged.
func (r *Runner) Recall(saved json.RawMessage) (err error) {
	var p progress
	if p.Machine, err = r.machineFor(saved); err != nil {
		return err
	}
	if err := json.Unmarshal(saved, &p); err != nil {
		return err
	}
	if p.Machine == nil && p.Phase != msg.NoMission {
		return errors.New("it does not fit the mission")
	}
	if p.Book != nil {
		*r.env.Orders = *p.Book
	}
	r.s, r.s.Book, r.s.Offset = p.runnerData, r.env.Orders, nil
	r.env.Navigator.Recall(r.legKind(), p.Progress)
	return nil
}

// machineFor returns a new machine for the script that was running when saved was written, if there was one.
func (r *Runner) machineFor(saved []byte) (machine *fsm.Machine[*Runner], err error) {
	var head struct {
		Goal  *route.Mission `json:"ordered"`
		Fleet bool
	}
	if err := json.Unmarshal(saved, &head); err != nil {
		return nil, err
	}
	script := r.setup.Script
	if head.Fleet {
		script = r.orderScript
	} else if head.Goal != nil {
		script, err = DefaultScript(*head.Goal)
	}
	if script != nil {
		machine = script.chart.New(observe)
	}
	return machine, err
}

// MarshalJSON saves all but the setup.
func (r *Runner) MarshalJSON() ([]byte, error) { return json.Marshal(&r.s) }

// UnmarshalJSON restores what MarshalJSON saved into a new runner with the same setup.
func (r *Runner) UnmarshalJSON(data []byte) error {
	machine, err := r.machineFor(data)
	if err != nil {
		return err
	}
	r.s = runnerData{Book: r.env.Orders, Machine: machine}
	return json.Unmarshal(data, &r.s)
}

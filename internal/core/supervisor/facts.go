package supervisor

import (
	"roverd/internal/core/msg"
	"roverd/nav"
)

// Facts is the supervisor's whole input for one tick.
type Facts struct {
	Tick     float64 // seconds since the last
	Evidence [Faults]FaultEvidence
	State    string // the active states, recorded with a fault when it is raised
	Pose     nav.Pose

	Ready  bool // the checks before moving are passed
	AtRest bool

	Paused   bool
	Manual   bool // an operator is driving by hand
	Reset    bool // an operator has just reset the faults
	Override bool // an operator has just given a command that ends charging

	Mission      msg.MissionPhase
	Achieved     bool        // the mission's last drive ended at its goal, with every checkpoint visited
	WantsToDrive bool        // the mission would move if it could
	MustStay     bool        // the rover stands at a stop line or on the node of an order, and may not leave for an errand
	Outcome      msg.Outcome // of the Duty of the tick before

	Need    Need
	Full    bool
	Docked  bool
	LinedUp bool    // the rover is lined up with the charger that it needs
	Range   float64 // metres that the battery would drive before the reserve
	// SafeInRange says that there is a safe location, and the energy to go there.
	SafeInRange bool

	DataWaiting bool // notices are waiting for the fleet manager
	Inbox       []msg.Peer
}

// FaultEvidence says why a fault is present. The zero value means that it is not.
type FaultEvidence struct {
	Source string `json:"source"` // the device or part
	Cause  string `json:"cause"`
}

func (s FaultEvidence) present() bool { return s.Cause != "" }

// A Need says what the battery asks for.
type Need uint8

// The needs.
const (
	NoNeed      Need = iota
	GoToCharger      // go to one, and dock
	ChargeHere       // on the dock, or from the panels
)

// Decision is what the supervisor wants done on one tick. Step reuses its slices.
type Decision struct {
	Duty    Duty
	Peer    nav.Point // where the rover that is being helped stands
	Restart []Fault   // faults whose device is to be restarted
	Send    []msg.Peer
	Notices []msg.Notice
	Relay   []msg.Notice // notices to pass on for the rover that is being helped
}

// A Duty names the behaviour that controls the wheels. In OK it is the name of the active state.
type Duty string

// The duties.
const (
	Stand     Duty = "" // in Failure and in Charging
	Checking  Duty = "Checking"
	Idle      Duty = "Idle"
	Paused    Duty = "Paused"
	Manual    Duty = "Manual"
	Mission   Duty = "Mission"
	ToCharger Duty = "ToCharger"
	Dock      Duty = "Dock"
	Undock    Duty = "Undock"
	ToSafety  Duty = "ToSafety"
	ToPeer    Duty = "ToPeer"
	Helping   Duty = "Helping"
)

// Limits bounds every wait and retry. Times are in seconds.
type Limits struct {
	Peers []int // the ids of the configured peers

	Stall   float64 // for coming to rest, if the drive does not say so
	Settle  float64 // before a restarted device's readings count
	Reboot  float64 // for a device to come back
	Reboots int

	// A fault is recurring if it is raised more than MaxOccurrences times, each within QuietTime of work after the last.
	// It then clears only after being absent for Probation, which doubles with each further occurrence, up to Doublings times.
	MaxOccurrences, Doublings int
	QuietTime, Probation      float64

	OfferWait float64 // for peers to answer a call
	Poll      float64
	Polls     int
	Near      float64 // metres within which a helper is close by
	Stay      float64 // for which an arrived helper waits for an answer
}

// DefaultLimits returns the fixed limits, and the defaults of the configurable ones.
func DefaultLimits() Limits {
	return Limits{
		Stall: 2, Settle: 1, Reboot: 4, Reboots: 3, MaxOccurrences: 3, Doublings: 5, QuietTime: 60, Probation: 15,
		OfferWait: 1, Poll: 1, Polls: 100, Near: 3, Stay: 30,
	}
}

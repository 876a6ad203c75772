package supervisor

import (
	"roverd/internal/core/msg"
	"roverd/nav"
)

// Facts is all that the supervisor goes by on one tick.
type Facts struct {
	Tick     float64 // seconds since the last
	Evidence [Faults]FaultEvidence
	State    string // the active states, kept with a fault that strikes
	Pose     nav.Pose

	Ready  bool // the checks before moving are passed
	AtRest bool

	Paused   bool
	Manual   bool // an operator is driving by hand
	Reset    bool // an operator has just reset the faults
	Override bool // an operator has just given an order that ends charging

	Mission      msg.MissionPhase
	Achieved     bool        // the mission's last drive ended at its goal, with every checkpoint visited
	WantsToDrive bool        // the mission would move if it could
	Pinned       bool        // the rover stands at a stop line or on the node of an order, and may not leave for an errand
	Outcome      msg.Outcome // of the Duty of the tick before

	Need    Need
	Full    bool
	Docked  bool
	LinedUp bool    // with the charger that is needed
	Range   float64 // metres that the battery would drive before the reserve
	// SafeInRange says that there is a safe location, and the energy to go there.
	SafeInRange bool

	DataWaiting bool // for the ground
	Inbox       []msg.Peer
}

// A FaultEvidence is evidence of a fault. The zero value is none.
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
	Restart []Fault   // whose device is to be restarted
	Send    []msg.Peer
	Notices []msg.Notice
	Carry   []msg.Notice // those of the rover that is being helped
}

// A Duty says who has the wheels. In OK it is the name of the active state.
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
	Peers []int // the ids of the configured ones

	Stall   float64 // for coming to rest, if the drive does not say so
	Settle  float64 // before a restart shows
	Reboot  float64 // for a device to come back
	Reboots int

	// A fault that strikes more than Strikes times, with less than Calm of work between, is recurring.
	// It must then stay away for Probation, doubled with each further strike up to Doublings times.
	Strikes, Doublings int
	Calm, Probation    float64

	Offers float64 // for peers to answer a call
	Poll   float64
	Polls  int
	Near   float64 // metres within which a helper is close by
	Stay   float64 // of a helper that has arrived and hears no more
}

// DefaultLimits returns the limits that no setting changes, and the settings' defaults.
func DefaultLimits() Limits {
	return Limits{
		Stall: 2, Settle: 1, Reboot: 4, Reboots: 3, Strikes: 3, Doublings: 5, Calm: 60, Probation: 15,
		Offers: 1, Poll: 1, Polls: 100, Near: 3, Stay: 30,
	}
}

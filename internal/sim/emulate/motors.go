package emulate

import (
	"math"
	"sync"
	"time"

	"roverd/drive"
	"roverd/internal/sim"
)

// A Channel is how one of a controller's two outputs is really wired.
type Channel struct {
	Left            bool // it turns the left wheel
	Reversed        bool // its forwards is the rover's backwards
	EncoderReversed bool // its encoder counts down when it runs forwards
	EncoderCrossed  bool // it has the other wheel's encoder
}

// Wiring holds a controller's channels: M1 and M2, units 1 and 2, or the bridges called left and right.
type Wiring [2]Channel

// Commands is what a controller has been told so far.
type Commands struct {
	Count    int  // of speed commands
	Moving   int  // how many of them were not zero
	Standing bool // the last one was zero
	// Timeouts counts how often the controller stopped moving wheels by itself. TimedOutAfter
	// is how long after a speed command that last happened, on the plant's clock.
	Timeouts      int
	TimedOutAfter time.Duration
}

// Motors are the two motors and encoders behind a controller. Speeds and distances are at the rim, in a channel's own direction.
type Motors struct {
	plant *sim.Plant

	mu          sync.Mutex
	wiring      Wiring
	commands    Commands
	commandedAt time.Duration
}

// Rewire changes the wiring.
func (m *Motors) Rewire(change func(*Wiring)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	change(&m.wiring)
}

// Commands sums up the commands so far.
func (m *Motors) Commands() Commands {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.commands
}

func (m *Motors) channel(i int) Channel {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.wiring[i]
}

func (m *Motors) noteCommand(now time.Duration, speeds [2]float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.commandedAt, m.commands.Standing = now, speeds == [2]float64{}
	m.commands.Count++
	if !m.commands.Standing {
		m.commands.Moving++
	}
}

func (m *Motors) noteTimeout(at time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.commands.Timeouts++
	m.commands.TimedOutAfter = at - m.commandedAt
}

func (m *Motors) turn(speeds [2]float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var wheels drive.Wheels
	for i, c := range m.wiring {
		*c.side(&wheels) = sign(c.Reversed) * speeds[i]
	}
	m.plant.Drive(wheels)
}

// counts returns what an encoder with counts of this length has counted since the start.
func (m *Motors) counts(i int, metresPerCount float64) int64 {
	c, rolled := m.channel(i), m.plant.Truth().Counted
	c.Left = c.Left != c.EncoderCrossed
	return int64(math.Round(sign(c.Reversed != c.EncoderReversed) * *c.side(&rolled) / metresPerCount))
}

func (c Channel) side(w *drive.Wheels) *float64 {
	if c.Left {
		return &w.Left
	}
	return &w.Right
}

func sign(negative bool) float64 {
	if negative {
		return -1
	}
	return 1
}

// towards moves from by at most step.
func towards(from, to, step float64) float64 { return max(from-step, min(from+step, to)) }

// Package sensor is the one table of the kinds of sensor. The age checks, the faults, the restarts,
// the queues and the field log all go by it, so a new kind is a row here and no branch elsewhere.
package sensor

import (
	"fmt"
	"iter"

	"roverd/battery"
	"roverd/drive"
	"roverd/lidar"
	"roverd/nav/guard"
)

// A Kind is a kind of sensor.
type Kind uint8

// The kinds. When several fail at once, the supervisor handles them in this sequence.
const (
	Drive Kind = iota
	Lidar
	Battery
	Kinds // how many there are
)

// The topics of the field log that hold what a sensor has measured.
const (
	ScanTopic     = "/scan"
	OdometryTopic = "/odom"
)

// A Spec is one row of the table.
type Spec struct {
	Kind     Kind
	Name     string  // in logs and events
	Label    string  // for people
	Numbered bool    // a rover may have several
	MaxAge   float64 // seconds; an older reading keeps the rover from moving
	Queue    int     // samples that may wait for a tick; beyond that the oldest is dropped
	Fault    string  // raised when the sensor is silent, and answered by restarting it
	Silence  string  // the cause of that fault; it follows the label of a numbered sensor
	Awaited  string  // what the status says that the rover waits for
	Topic    string  // of its ROS messages in the field log; without one it is only in the ticks
}

// Table returns the rows, in the sequence in which the status names what it waits for.
func Table() [Kinds]Spec {
	return [Kinds]Spec{
		{
			Kind: Lidar, Name: "lidar", Label: "LiDAR", Numbered: true, MaxAge: guard.MaxScanAge, Queue: 2, Topic: ScanTopic,
			Fault: "lidar", Silence: "gives no fresh scan", Awaited: "a fresh scan from every LiDAR",
		},
		{
			Kind: Drive, Name: "drive", Label: "drive", MaxAge: guard.MaxOdometryAge, Queue: 8, Topic: OdometryTopic,
			Fault: "drive", Silence: "the motor controller does not report", Awaited: "the drive",
		},
		{
			Kind: Battery, Name: "battery", Label: "battery", MaxAge: 3, Queue: 8,
			Fault: "battery_sensor", Silence: "the battery's sensor gives no believable reading; check battery.cells too", Awaited: "the battery's charge",
		},
	}
}

// Spec returns the kind's row.
func (k Kind) Spec() Spec {
	for _, spec := range Table() {
		if spec.Kind == k {
			return spec
		}
	}
	return Spec{Kind: k}
}

func (k Kind) String() string { return k.Spec().Name }

// MarshalText writes the name, so that a log does not depend on the sequence of the kinds.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a name.
func (k *Kind) UnmarshalText(name []byte) error {
	for _, spec := range Table() {
		if spec.Name == string(name) {
			*k = spec.Kind
			return nil
		}
	}
	return fmt.Errorf("unknown kind of sensor %.40q", name)
}

// An ID names one sensor of a rover.
type ID struct {
	Kind  Kind `json:"kind"`
	Index int  `json:"index,omitempty"` // among those of its kind
}

// String returns the sensor's name for people, such as "LiDAR 1".
func (id ID) String() string {
	spec := id.Kind.Spec()
	if spec.Numbered {
		return fmt.Sprint(spec.Label, " ", id.Index)
	}
	return spec.Label
}

// A Sample is one reading of one sensor. Only the field of its kind is set.
type Sample struct {
	ID
	Drive   drive.Reading   `json:"drive,omitzero"`
	Scan    lidar.Scan      `json:"scan,omitzero"`
	Battery battery.Reading `json:"battery,omitzero"`
}

// Samples are the readings of one tick. Those of one sensor come oldest first.
type Samples []Sample

// Of yields the samples of one kind.
func (s Samples) Of(kind Kind) iter.Seq[*Sample] {
	return func(yield func(*Sample) bool) {
		for i := range s {
			if s[i].Kind == kind && !yield(&s[i]) {
				return
			}
		}
	}
}

// Count returns how many samples are of one kind.
func (s Samples) Count(kind Kind) (n int) {
	for range s.Of(kind) {
		n++
	}
	return n
}

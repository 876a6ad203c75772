package hw

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"syscall"
	"time"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/hw/driver"
	"roverd/internal/hw/port"
	"roverd/internal/plant"
	"roverd/lidar"
)

const (
	// plantAnswerWait ends a connection. The rover has stopped long before, on the age of its readings.
	plantAnswerWait = 3 * time.Second
	plantProbeTime  = 2 * time.Second
	anyLidars       = 1 << 16 // where scans are not looked at
)

func plantModel(socket string) string { return "the plant at " + socket }

func plantOptions(c *config.Config, socket string) plant.Options {
	o := wheelOptions(c.Motor)
	o.Socket, o.Lidars, o.NoWheels = socket, len(c.Lidars), c.Motor.Driver != driver.External || socket != c.Motor.Port
	return o
}

func wheelOptions(cfg drive.Config) plant.Options {
	return plant.Options{Socket: cfg.Port, Lidars: anyLidars, TopSpeed: cfg.Speed, Realtime: true, AnswerWait: plantAnswerWait}
}

// claimPlant keeps a second roverd off a plant, until release is called. A socket cannot be locked
// as a file is, so the claim is a name in Linux's abstract namespace, which also ends with the process.
func claimPlant(socket string) (release func(), err error) {
	path, _ := filepath.Abs(socket) // at worst the name is too general
	if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(dir, filepath.Base(path))
	}
	claim, err := net.ListenPacket("unixgram", fmt.Sprintf("@roverd-plant-%x", sha256.Sum256([]byte(path))))
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("%s: %w", socket, port.ErrBusy)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", socket, err)
	}
	return func() { closeQuietly(claim) }, nil
}

// withPlant claims a plant and is connected to it for as long as use runs. It stops the wheels afterwards.
func withPlant(ctx context.Context, o plant.Options, use func(*plant.Conn) error) error {
	release, err := claimPlant(o.Socket)
	if err != nil {
		return err
	}
	defer release()
	conn, err := plant.Dial(ctx, o)
	if err != nil {
		return err
	}
	defer closeQuietly(conn)
	return use(conn)
}

// withPlantAsDrive lets a plant be halted, and its wheels be tested, as any motor controller is. ProbePlant probes it.
func withPlantAsDrive(cfg drive.Config, use func(driver.Drive, drive.Link) error) error {
	return withPlant(context.Background(), wheelOptions(cfg), func(conn *plant.Conn) error {
		wheels := &plantWheels{conn: conn, cfg: cfg}
		return use(driver.Drive{
			Open: func(drive.Link, drive.Config, drive.Clock) (drive.Controller, error) { return wheels, nil },
			Halt: func(drive.Link, drive.Config) error { return wheels.Close() },
		}, nil)
	})
}

// plantWheels is a plant as a drive.Controller.
type plantWheels struct {
	conn   *plant.Conn
	cfg    drive.Config
	origin time.Time // of the first request
}

func (p *plantWheels) Model() string { return plantModel(p.cfg.Port) }

func (p *plantWheels) Exchange(wheels drive.Wheels) (drive.Reading, error) {
	now := time.Now()
	if p.origin.IsZero() {
		p.origin = now
	}
	t := now.Sub(p.origin)
	answer, err := p.conn.Exchange(context.Background(), t, wheels)
	return answer.Reading(p.cfg, t), err
}

func (p *plantWheels) Close() error {
	_, err := p.Exchange(drive.Wheels{})
	return err
}

// A PlantProbe is what a plant has said while it was told to stand.
type PlantProbe struct {
	Model   string
	Reading drive.Reading
	Scans   map[int][]lidar.Scan // by the LiDAR's place in the configuration
	Err     error
}

// ProbePlant asks the plant on a socket for all that it has, over one connection. It moves nothing.
func ProbePlant(ctx context.Context, c *config.Config, socket string, withScans bool) *PlantProbe {
	const mostScans = 80
	p := &PlantProbe{Model: plantModel(socket), Scans: map[int][]lidar.Scan{}}
	o := plantOptions(c, socket)
	o.DialWait = plantProbeTime
	p.Err = withPlant(ctx, o, func(conn *plant.Conn) error {
		clock := stopwatch()
		for t := time.Duration(0); t == 0 || withScans && t < plantProbeTime; t = clock().Truncate(time.Microsecond) {
			answer, err := conn.Exchange(ctx, t, drive.Wheels{})
			if err != nil {
				return err
			}
			p.Reading = answer.Reading(c.Motor, t)
			for _, scan := range answer.Scans {
				if len(p.Scans[scan.Lidar]) < mostScans {
					p.Scans[scan.Lidar] = append(p.Scans[scan.Lidar], scan.Scan)
				}
			}
			time.Sleep(scanPoll)
		}
		return nil
	})
	return p
}

// ScansOf returns the scans of one LiDAR, of which there is at least one unless there is an error.
func (p *PlantProbe) ScansOf(index int) ([]lidar.Scan, error) {
	if p.Err == nil && len(p.Scans[index]) == 0 {
		return nil, fmt.Errorf("%s has sent no scan with \"lidar\": %d in %v", p.Model, index, plantProbeTime)
	}
	return p.Scans[index], p.Err
}

package hw

import (
	"sync"
	"time"

	"roverd/battery"
	"roverd/internal/core/sensor"
	"roverd/internal/hw/driver"
	"roverd/internal/hw/port"
	"roverd/lidar"
)

const batteryPeriod = 100 * time.Millisecond

// A queue holds one sensor's samples between two ticks. Its two slices change places on each
// tick, and their slots keep the scans' buffers, so a steady stream allocates nothing.
type queue struct {
	id             sensor.ID
	mu             sync.Mutex
	waiting, taken []sensor.Sample
}

func newQueue(id sensor.ID) *queue {
	length := id.Kind.Spec().Queue
	return &queue{id: id, waiting: make([]sensor.Sample, 0, length), taken: make([]sensor.Sample, 0, length)}
}

// put adds a sample, and drops the oldest if the queue is full. It returns one whose buffers are free for reuse.
func (q *queue) put(sample sensor.Sample) (spare sensor.Sample) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if n := len(q.waiting); n < cap(q.waiting) {
		spare = q.waiting[:n+1][n]
	} else {
		spare = q.waiting[0]
		q.waiting = q.waiting[:copy(q.waiting, q.waiting[1:])]
	}
	sample.ID = q.id
	q.waiting = append(q.waiting, sample)
	return spare
}

// take empties the queue. The samples come oldest first, and are valid until the next call.
func (q *queue) take() []sensor.Sample {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting, q.taken = q.taken[:0], q.waiting
	return q.taken
}

// A reader opens a sensor and queues its samples, until it fails or the device is ending.
type reader func(*device, *queue) error

// pollBattery reads a sensor other than the drive: an INA2xx, or the kernel's.
func pollBattery(cfg battery.Config) reader {
	return func(d *device, samples *queue) error {
		return withBattery(cfg, func(monitor battery.Sensor) error {
			for first := true; !d.ending(); first = false {
				reading, err := monitor.Read()
				if err != nil {
					return err
				}
				reading.At = d.env.Now()
				if first {
					d.connected(monitor.Model())
				}
				samples.put(sensor.Sample{Battery: reading})
				d.sleep(batteryPeriod)
			}
			return nil
		})
	}
}

func scanLidar(cfg lidar.Config) reader {
	return func(d *device, samples *queue) error {
		return withLidar(cfg, func(open driver.Lidar, p *port.Port) error {
			d.reading.Store(p)
			defer d.reading.Store(nil)
			if d.ending() {
				return nil
			}
			scanner, err := open(p, cfg, d.env.Now)
			if err != nil {
				return err
			}
			defer func() {
				d.reading.Store(nil)
				p.Abort(false)
				_ = scanner.Stop() // it may be gone
			}()
			var scan lidar.Scan
			for first := true; !d.ending(); first = false {
				if err := scanner.Next(&scan); err != nil {
					return err
				}
				if first {
					d.connected(scanner.Model())
				}
				scan = samples.put(sensor.Sample{Scan: scan}).Scan
			}
			return nil
		})
	}
}

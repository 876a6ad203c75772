package scip

import (
	"bufio"
	"net"
	"strings"
	"testing"
	"time"

	"roverd/internal/hw/port"
	"roverd/lidar"
	"roverd/lidar/internal/rig"
)

func TestARecordedUTMOverTCP(t *testing.T) {
	data, want := capture(t, "hokuyo_utm30lx_me")
	const request = "MD0000108001000"
	upToGeometry, _, _ := strings.Cut(string(data), "II\n")
	_, recordedScan, _ := strings.Cut(string(data), "ME0000108001101\n00P\n\n")
	answers := map[string]string{
		"QT":    idle,
		"PP":    upToGeometry,
		request: request + "\n00P\n\n" + recordedScan,
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	rig.Must(t, err)
	defer func() { _ = listener.Close() }()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = conn.Close() }()
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			_, _ = conn.Write([]byte(answers[lines.Text()]))
		}
	}()

	link, err := port.Open(port.Settings{Path: "tcp://" + listener.Addr().String()})
	rig.Must(t, err)
	defer func() { _ = link.Close() }()
	start := time.Now()
	sensor, err := Open(link, lidar.DefaultConfig(), func() time.Duration { return time.Since(start) })
	rig.Must(t, err)
	var scan lidar.Scan
	rig.Must(t, sensor.Next(&scan))
	rig.Same(t, points(&scan), want, 0.001)
}

package fieldlog_test

import (
	"fmt"
	"os"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"roverd/examples"
	"roverd/internal/fieldlog"
)

// BenchmarkSize drives the demonstration: 720 noisy beams at 10 Hz, nearly all with an echo.
func BenchmarkSize(b *testing.B) {
	dir := b.TempDir()
	must(b, os.CopyFS(dir, examples.Demo()))
	rover := roverOf(b, dir, string(read(b, dir+"/demo.toml")))
	for b.Loop() {
		path, result := record(b, rover)
		b.ReportMetric(float64(len(read(b, path)))/1e6*3600/result.Time, "MB/hour")
	}
}

// BenchmarkReplayMemory uses a rover that stands, with few ticks and beams, to keep ten hours cheap.
func BenchmarkReplayMemory(b *testing.B) {
	for _, hours := range []int{1, 10} {
		b.Run(fmt.Sprint(hours, "h"), func(b *testing.B) {
			path, result := record(b, roverOf(b, "", "daemon.rate_hz = 5\nsim = {lidar_beams = 16, lidar_rate_hz = 5, idle_watts = 0}",
				fmt.Sprint("sim.timeout_sec=", 3600*hours)))
			if result.Time < float64(3600*hours) {
				b.Fatalf("%+v", result)
			}
			for b.Loop() {
				b.ReportMetric(float64(peakLiveHeap(func() { identical(b, path) }))/1e6, "MB-live")
			}
		})
	}
}

func peakLiveHeap(work func()) uint64 {
	runtime.GC()
	stop, peak := make(chan struct{}), make(chan uint64)
	go func() {
		most, live := uint64(0), []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for {
			select {
			case <-stop:
				peak <- most
				return
			case <-time.After(10 * time.Millisecond):
				metrics.Read(live)
				most = max(most, live[0].Value.Uint64())
			}
		}
	}()
	work()
	close(stop)
	return <-peak
}

func BenchmarkSkim(b *testing.B) {
	path, result := record(b, roverOf(b, "", endless, "sim.timeout_sec=120"))
	for b.Loop() {
		each(b, path, fieldlog.Statuses|fieldlog.Events|fieldlog.Gaps, func(*fieldlog.Entry) {})
	}
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)*3600/result.Time, "s/hour")
}

package plant

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"roverd/drive"
	"roverd/lidar"
)

const still = `{"left_m": 0, "right_m": 0}` + "\n"

func withScans(scans string) string { return `{"left_m": 0, "right_m": 0, "scans": [` + scans + `]}` }

func mustParse(t *testing.T, line string) Answer {
	t.Helper()
	a, err := parse([]byte(line), Options{Lidars: 2}, time.Second)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestEveryFieldOfAnAnswerIsRead(t *testing.T) {
	a := mustParse(t, `{"left_m": 1.203, "right_m": -1e6, "volts": 16.1, "yaw_rate": 0.05, "bumper": true, "later": {"NaN \" inf": [NaN]},
		"gnss": {"t": -0.06, "fix": "rtk_fixed", "latitude": 36.083, "longitude": 140.0764, "sigma_m": 0.02}, "truth": [1.2, 0.1, 0.3], "contact": false}`)
	if a.Travel != (drive.Wheels{Left: 1.203, Right: -1e6}) || a.Volts != 16.1 || *a.YawRate != 0.05 || !a.Bumper || *a.Contact ||
		*a.GNSS != (Fix{-0.06, "rtk_fixed", 36.083, 140.0764, 0.02}) || a.Truth.X != 1.2 || a.Truth.Y != 0.1 || a.Truth.Yaw != 0.3 {
		t.Errorf("%+v", a)
	}
	nulls := `{"left_m": 0, "right_m": 0, "volts": NaN, "yaw_rate": null, "bumper": null, "scans": null, "gnss": null, "truth": null, "contact": null}`
	if a := mustParse(t, nulls); !reflect.DeepEqual(a, Answer{}) {
		t.Errorf("%+v", a)
	}
}

func TestEachBeamKeepsItsBearingAndItsTime(t *testing.T) {
	for _, s := range []sweep{
		{start: -0.085, beamSec: 0.02, angle: 0, step: -0.5}, {start: 0.5, beamSec: 0.01, angle: 100, step: 0.25}, {start: 1, angle: -7, step: -1},
	} {
		scan := mustParse(t, withScans(`{"t": `+decimal(s.start)+`, "beam_sec": `+decimal(s.beamSec)+`, "angle_min": `+decimal(s.angle)+
			`, "angle_step": `+decimal(s.step)+`, "ranges": [1, 2, 3, 4], "intensities": [10, 20, 30, 40]}`)).Scans[0]
		if scan.Step <= 0 || math.Abs(scan.AngleMin) > math.Pi || len(scan.Ranges) != 4 {
			t.Fatalf("%+v", scan)
		}
		for i, r := range scan.Ranges {
			taken := float64(r - 1)
			askew := math.Remainder(scan.AngleMin+float64(i)*scan.Step-s.angle-taken*s.step, 2*math.Pi)
			late := scan.At.Seconds() + scan.Offset(i) - s.start - taken*s.beamSec
			if math.Abs(askew) > 1e-9 || math.Abs(late) > 1e-9 || float32(scan.Intensities[i]) != 10*r {
				t.Errorf("%+v: beam %d of %+v", s, i, scan)
			}
		}
	}
}

func TestScansMayBeSparseAndComeSeveralAtOnce(t *testing.T) {
	got := mustParse(t, withScans(`{"angle_step": 0.5, "range_max": Infinity, "ranges": [0, null, NaN, Infinity, -Infinity, -1, 1e30, 20], "intensities": [1]},
		{"lidar": 1.0, "t": 0.5, "angle_step": 2.5, "range_min": 0.15, "range_max": 6, "ranges": [1, 2, 3, 4], "intensities": [0, 0, 0, 0]}, {"ranges": []}`)).Scans
	want := []Scan{
		{1, lidar.Scan{At: time.Second / 2, Step: 2.5, RangeMin: 0.15, RangeMax: 6, Ranges: []float32{1, 2, 3}}},
		{0, lidar.Scan{At: time.Second, Step: 0.5, RangeMax: 20, Ranges: []float32{0, 0, 0, 0, 0, 0, 0, 20}}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%+v", got)
	}
}

func nonsense() map[string]string {
	return map[string]string{
		`hello`:                           "is not JSON",
		`null`:                            "not a JSON object",
		`[1]`:                             "not a JSON object",
		`{"right_m": 0}`:                  "left_m is missing",
		`{"left_m": "1", "right_m": 0}`:   `left_m is "1", but must be a number`,
		`{"left_m": 0, "right_m": NaN}`:   "right_m is not a finite number",
		`{"left_m": 1e300, "right_m": 0}`: "left_m is 1e+300",
		`{"left_m": 0, "right_m": 0, "bumper": "no"}`:     "must be true or false",
		`{"left_m": 0, "right_m": 0, "truth": [1, 2]}`:    "must be [x, y, yaw]",
		`{"left_m": 0, "right_m": 0, "truth": [1,2,NaN]}`: "truth[2] is not a finite number",
		`{"left_m": 0, "right_m": 0, "gnss": 3}`:          "gnss is 3",
		`{"left_m": 0, "right_m": 0, "scans": {}}`:        "must be a list",

		withScans(`7`): "scans[0]: 7 is not an object",
		withScans(`{"lidar": 2, "angle_step": 1, "ranges": [1]}`):      "lidar is 2, but the configuration has 2",
		withScans(`{"lidar": -1, "angle_step": 1, "ranges": [1]}`):     "lidar is -1",
		withScans(`{"t": 1.1, "angle_step": 1, "ranges": [1]}`):        "in the future",
		withScans(`{"t": NaN, "angle_step": 1, "ranges": [1]}`):        "t is not a finite number",
		withScans(`{"angle_step": 0, "ranges": [1, 2]}`):               "angle_step is 0",
		withScans(`{"ranges": [1, 2]}`):                                "angle_step is missing",
		withScans(`{"angle_step": 1}`):                                 "ranges is missing",
		withScans(`{"angle_step": 1, "ranges": [1, [2]]}`):             "ranges[1] is [2]",
		withScans(`{"beam_sec": -1, "angle_step": 1, "ranges": [1]}`):  "beam_sec is -1",
		withScans(`{"range_min": 13, "angle_step": 1, "ranges": [1]}`): "range_min is 13",
		withScans(`{"ranges": [` + strings.Repeat("1,", 8192) + `1]}`): "the limit is 8192",
		withScans(strings.Repeat(`{"ranges": []},`, maxScans) + `{}`):  "the limit is 64",
	}
}

func TestNonsenseIsRefusedByName(t *testing.T) {
	for line, want := range nonsense() {
		if _, err := parse([]byte(line), Options{Lidars: 2}, time.Second); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %q", line, err, want)
		}
	}
}

func FuzzAnswer(f *testing.F) {
	for line := range nonsense() {
		f.Add(line[:min(len(line), 200)])
	}
	f.Add(withScans(`{"t": -1, "beam_sec": 0.1, "angle_min": 9, "angle_step": -1, "ranges": [1, NaN], "intensities": [9, 300]}`))
	f.Fuzz(func(t *testing.T, line string) {
		a, err := parse([]byte(line), Options{Lidars: 2}, time.Second)
		for _, s := range a.Scans {
			if err == nil && !(s.Step > 0 && math.Abs(s.AngleMin) <= 2*math.Pi && s.RangeMin < s.RangeMax && s.Lidar < 2 && s.At < 2*time.Second) {
				t.Errorf("%+v", s)
			}
		}
	})
}

func socketPath(t *testing.T) string {
	dir, err := os.MkdirTemp("", "plant") //nolint:usetesting // a test's name is too long for a socket's path
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "p.sock")
}

// connect returns a connection to a plant that begins to listen only after Dial has begun.
func connect(t *testing.T, o Options, serve func(net.Conn)) *Conn {
	o.Socket, o.TopSpeed, o.DialWait = socketPath(t), 1, time.Minute
	go func() {
		time.Sleep(redialAfter / 2)
		listener, err := net.Listen("unix", o.Socket)
		if err != nil {
			t.Error(err)
			return
		}
		if peer, err := listener.Accept(); err == nil {
			serve(peer)
			context.AfterFunc(t.Context(), func() { _ = peer.Close() })
		}
		_ = listener.Close()
	}()
	conn, err := Dial(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

// replying answers each request with the next of texts, and is then silent.
func replying(texts ...string) func(net.Conn) {
	return func(peer net.Conn) {
		requests := bufio.NewScanner(peer)
		for i := 0; i < len(texts) && requests.Scan(); i++ {
			_, _ = io.WriteString(peer, texts[i])
		}
	}
}

func TestRequestsAreLinesAndEndWithAStopInRealTime(t *testing.T) {
	heard := make(chan string, 1)
	conn := connect(t, Options{Realtime: true, AnswerWait: time.Minute}, func(peer net.Conn) {
		var all strings.Builder
		for requests := bufio.NewScanner(io.TeeReader(peer, &all)); requests.Scan(); {
			_, _ = io.WriteString(peer, "\n"+strings.TrimSpace(still)+"\r\n \n")
		}
		heard <- all.String()
	})
	_, first := conn.Exchange(t.Context(), 0, drive.Wheels{})
	_, second := conn.Exchange(t.Context(), 20*time.Millisecond, drive.Wheels{Left: 1e-7, Right: -0.12})
	if err := errors.Join(first, second, conn.Close()); err != nil {
		t.Fatal(err)
	}
	want := `{"t": 0, "left": 0, "right": 0}
{"t": 0.02, "left": 0.0000001, "right": -0.12}
{"t": 0.021, "left": 0, "right": 0}
`
	if got := <-heard; got != want {
		t.Errorf("the plant heard:\n%s", got)
	}
}

func TestBrokenPlantIsAnErrorWithItsSocketTimeAndCause(t *testing.T) {
	flood := func(text string) func(net.Conn) {
		return func(peer net.Conn) {
			for err := error(nil); err == nil; {
				_, err = io.WriteString(peer, strings.Repeat(text, 1<<16))
			}
		}
	}
	for name, c := range map[string]struct {
		serve func(net.Conn)
		want  string
	}{
		"never reads":  {func(net.Conn) {}, "t = 0.000 s: timed out: no answer"},
		"hangs":        {replying(still, still), "t = 0.040 s: timed out: no answer"},
		"half a line":  {replying(`{"left_m"`), "timed out: its answer has no end of line"},
		"dies":         {func(peer net.Conn) { replying(still)(peer); _ = peer.Close() }, "t = 0.020 s: it has closed the connection"},
		"twice":        {replying(still + still), "more than once"},
		"only talks":   {flood(still), "without being asked"},
		"endless line": {flood("1"), "too long"},
		"blank lines":  {flood("       \n"), "too long"},
		"jumps":        {replying(still, `{"left_m": 0, "right_m": -1}`+"\n"), "t = 0.020 s: right_m jumps from 0.000 to -1.000"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := Options{AnswerWait: time.Minute}
			if strings.Contains(c.want, "timed out") {
				o.AnswerWait = time.Second
			}
			conn := connect(t, o, c.serve)
			defer func() { _ = conn.Close() }()
			var err error
			for tick := time.Duration(0); tick < 5 && err == nil; tick++ {
				_, err = conn.Exchange(t.Context(), tick*20*time.Millisecond, drive.Wheels{})
			}
			if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), conn.options.Socket) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestAnswerLeftOverAtTheEndIsAnError(t *testing.T) {
	conn := connect(t, Options{AnswerWait: time.Minute}, replying(still+still))
	_, _ = conn.Exchange(t.Context(), 0, drive.Wheels{})
	if err := conn.Close(); !errors.Is(err, errUnasked) {
		t.Error(err)
	}
}

func TestWaitingEndsWithTheContextOrTheLimit(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	conn := connect(t, Options{AnswerWait: time.Hour}, func(peer net.Conn) {
		replying("")(peer)
		cancel()
	})
	defer func() { _ = conn.Close() }()
	if _, err := conn.Exchange(ctx, 0, drive.Wheels{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if _, err := Dial(ctx, Options{Socket: socketPath(t), DialWait: time.Hour}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	if _, err := Dial(t.Context(), Options{Socket: socketPath(t), DialWait: redialAfter}); err == nil || !strings.Contains(err.Error(), "no such socket") {
		t.Error(err)
	}
}

package laserlog_test

import (
	"bytes"
	"compress/gzip"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"roverd/internal/dev/shared"
	"roverd/internal/format/laserlog"
	"roverd/nav"
)

const (
	flaser     = "FLASER 3 1 2 81.9 1.1 2 0 1 2 0 976052890.244111 host 0.5\n"
	robotLaser = "ROBOTLASER1 0 -1.570796 3.14 1.570796 8 0.01 0 3 1 2 8 1 0.5 1.1 2 0 1 2 0 0 0 0.5 0.3 1e6 976052890.244111 host 0.5\n"
)

func read(t *testing.T, text string) (*laserlog.Log, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "drive.log")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return laserlog.ReadCarmen(path)
}

func packed(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text)) // a buffer takes all
	_ = w.Close()
	return out.String()
}

func utf16(text string) string {
	raw, _ := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(text) // it takes all text
	return raw
}

func TestEveryFormGivesTheSameScan(t *testing.T) {
	for name, text := range map[string]string{
		"FLASER":          "# a note\nPARAM a b\n\nODOM 0 0 0\n" + flaser,
		"ROBOTLASER1":     robotLaser,
		"no turning axis": strings.Replace(robotLaser, " 1e6", "", 1),
		"both":            robotLaser + flaser,
		"Windows":         "\ufeff" + strings.ReplaceAll(flaser, "\n", "\r\n"),
		"no line end":     strings.TrimSpace(flaser),
		"nan":             strings.Replace(flaser, "81.9", "nan", 1),
		"old Mac":         "# a note\r" + strings.ReplaceAll(flaser+"ODOM 0 0 0\n", "\n", "\r"),
		"UTF-16":          utf16("\ufeff" + flaser),
		"gzipped UTF-16":  packed(utf16(flaser)),
		"code page":       "# Caf\xe9 \x96k\n" + flaser,
		"tabs and commas": strings.NewReplacer(" ", "\t", ".", ",").Replace(flaser),
		"lower case":      "Drive 7\n\n " + strings.ToLower(robotLaser),
		"gzipped":         packed(flaser),
	} {
		log, err := read(t, text)
		if err != nil || len(log.Scans) != 1 || len(log.Scans[0].Points) != 2 || log.Warnings != nil {
			t.Fatalf("%s: %+v, %v", name, log, err)
		}
		s := log.Scans[0]
		if s.Time != 976052890.244111 || s.Odometry.Point != (nav.Point{X: 1, Y: 2}) || math.Abs(s.Mount.X-0.1) > 1e-9 ||
			s.Points[0].Dist(nav.Point{X: 0.1, Y: -1}) > 1e-5 || s.Points[1].Dist(nav.Point{X: 2.1}) > 1e-5 {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestACorrectedPoseIsNoMount(t *testing.T) {
	log, err := read(t, flaser+strings.Replace(flaser, "1.1 2 0 1 2 0", "3 3 0 2 2 0", 1))
	if err != nil || log.Scans[1].Mount != (nav.Pose{}) || log.Scans[1].Odometry.X != 2 {
		t.Errorf("%+v, %v", log, err)
	}
}

func TestACutLogGivesWhatIsWhole(t *testing.T) {
	for _, line := range []string{flaser, robotLaser} {
		for cut := len("ROBOTLASER1"); cut < strings.Index(line, "host"); cut++ {
			if log, err := read(t, line+line[:cut]); err != nil || len(log.Scans) != 1 || len(log.Warnings) != 1 {
				t.Fatalf("%q: %+v, %v", line[:cut], log, err)
			}
		}
	}
	whole := packed(strings.Repeat(flaser, 2000))
	if log, err := read(t, whole[:len(whole)/2]); err != nil || len(log.Scans) >= 2000 || len(log.Warnings) != 1 {
		t.Errorf("gzipped: %v", err)
	}
}

func TestBadLogsSayWhy(t *testing.T) {
	for _, c := range [][2]string{
		{"", ": is empty"},
		{"ODOM 0 0 0\n", ": has no scans"},
		{"FLASER 1 99 0 0 0 0 0 0 1 host 1\n", ": has no scans that show anything"},
		{flaser[:20], ": is cut short before its first whole scan"},
		{packed(flaser)[:5], ": is cut short before its first whole scan"},
		{"\x7fELF\x02\x01\x01\x00\x00", ": is neither a field log nor a CARMEN log"},
		{flaser + flaser[:20] + "\n" + flaser, ":2: FLASER: the line ends early"},
		{strings.Replace(flaser, "3", "2", 1), ":1: FLASER: the line has 14 fields, but its number of beams calls for 13"},
		{strings.Replace(flaser, "3", "-3", 1), `:1: FLASER: field 2, the number of beams, is "-3", but must be from 0 to 10000`},
		{strings.Replace(flaser, "81.9", "8m", 1), `:1: FLASER: field 5, a range, is "8m", but must be a number`},
		{strings.Replace(flaser, "1.1", "NaN", 1), `:1: FLASER: field 6, a pose's x, is "NaN"`},
		{strings.Repeat(packed(strings.Repeat("\n", 1<<20)), 10), ": the log is too long: the limits are 10000000 lines"},
		{strings.Repeat("x", 1<<20+4), ":1: the line is longer than"},
	} {
		if _, err := read(t, c[0]); err == nil || !strings.Contains(err.Error(), "drive.log"+c[1]) {
			t.Errorf("%v, want %s", err, c[1])
		}
	}
}

func TestARealLog(t *testing.T) {
	log, err := laserlog.ReadCarmen(shared.Path(t, "data/laserlogs/intel-raw.clf.gz"))
	if err != nil || len(log.Scans) != 910 || log.Scans[0].Time != 976052890.244111 || log.Warnings != nil {
		t.Error(err)
	}
}

func FuzzCarmen(f *testing.F) {
	for _, seed := range []string{flaser + flaser, "# a note\n" + robotLaser + robotLaser[:40], packed(flaser)} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		log, err := read(t, text)
		if err != nil {
			if !strings.Contains(err.Error(), "drive.log") {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		for _, s := range log.Scans {
			lost := slices.ContainsFunc(s.Points, func(p nav.Point) bool { return !p.Finite() })
			if lost || !s.Odometry.Finite() || !s.Mount.Finite() || math.IsNaN(s.Time) {
				t.Errorf("accepted %+v", s)
			}
		}
	})
}

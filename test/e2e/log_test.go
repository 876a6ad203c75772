package e2e

import (
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"roverd/internal/fieldlog"
	"roverd/internal/format/mcap"
)

func TestTheDaemonsLogsReplayAfterAReloadAndAKill(t *testing.T) {
	r := newRig(t, obstacle)
	r.write(strings.Replace(base, "target_velocity = 0.5", "target_velocity = 0.3", 1))
	logs := func() []string {
		paths, err := filepath.Glob(filepath.Join(r.dir, "state", "logs", "*.mcap"))
		must(t, err)
		return paths
	}
	first := r.run()
	r.awaitDriving(0.1)
	r.write(base)
	first.signal(syscall.SIGHUP)
	await(t, "the reload to be on the disk", func() bool {
		return len(logs()) == 1 && slices.Contains(linesOf(logs()[0]), "the configuration is reloaded")
	})
	_ = first.end(syscall.SIGKILL) // it reports the signal
	r.awaitRest()

	second := r.run()
	second.await("is repaired")
	second.await(complete)
	must(t, second.end(syscall.SIGTERM))
	paths := logs()
	if len(paths) != 2 || !slices.Contains(linesOf(paths[1]), "the wheels are stopped, and roverd ends") {
		t.Fatalf("the logs are %q", paths)
	}
	for _, path := range paths {
		if finished, err := mcap.Finished(path); !finished {
			t.Errorf("%s is not finished: %v", path, err)
		}
		expect(t, roverd(t, "log", "replay", path), 0, "identical, bit for bit")
	}
	expect(t, roverd(t, "log", "replay", paths[0], "--set", "nav.target_velocity=0.1"), 1, "would have acted otherwise")
	expect(t, roverd(t, "log", "repair", paths[0], "--out", paths[0]), 2, "--in-place")
	expect(t, roverd(t, "log", "repair", paths[0]), 0, ".repaired.mcap")
	expect(t, roverd(t, "log", "repair", paths[0]), 2, "is there already")
}

// linesOf returns the daemon's lines, as far as the log can be read yet.
func linesOf(path string) (lines []string) {
	r, err := fieldlog.Open(path, fieldlog.Lines)
	if err != nil {
		return nil
	}
	defer func() { _ = r.Close() }()
	_ = r.Each(func(e *fieldlog.Entry) error {
		lines = append(lines, e.Line.Text)
		return nil
	})
	return lines
}

package promise

import (
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"reflect"
	"regexp"
	"testing"
	"time"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/daemon/statefile"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/digest"
	"roverd/internal/fieldlog/scanlog"
	"roverd/internal/hw/pins"
	"roverd/internal/sim"
	"roverd/internal/site/mapbuild"
)

// TestMakeStoredFiles has the product write a release's folder made/. It never touches one that is there.
func TestMakeStoredFiles(t *testing.T) {
	if _, err := os.Stat(release + "/made"); err == nil || !*update {
		t.Skip("this runs only with -update, and only for a release that has no files yet")
	}
	t.Chdir(release)
	requireEveryKey(t)
	must(t, os.Mkdir("made", 0o750))
	recordRun(t)

	summary, err := digest.Summarise("made/run.mcap")
	must(t, err)
	writeJSON(t, "made/summary.json", summary)

	log, err := scanlog.Read("made/run.mcap")
	must(t, err)
	site, err := mapbuild.Build(t.Context(), log, 0.1, nil)
	must(t, err)
	must(t, site.Write(mapbuild.Files{Map: "made/site.yaml", Route: "made/taught.csv"}))
	writeJSON(t, "made/site.json", describeMap(site.Map))
}

func requireEveryKey(t *testing.T) {
	c, err := config.Load("every-key.toml", nil)
	must(t, err)
	written, index := map[string]bool{}, regexp.MustCompile(`\.\d+`)
	for place := range leaves(t, plainTOML(t, "every-key.toml")) {
		written[index.ReplaceAllString(place, "")] = true
	}
	for place := range leaves(t, asWritten(reflect.ValueOf(*c))) {
		if key := index.ReplaceAllString(place, ""); !written[key] {
			t.Errorf("every-key.toml lacks %s", key[1:])
		}
	}
	if t.Failed() {
		t.FailNow()
	}
}

// outputs is the shape of outputs.json, which the daemon writes only once it has its devices.
type outputs struct {
	Version int
	Motor   drive.Config
	Pins    pins.Config
}

// deadLink never reaches the ground, and shows the core to the test.
type deadLink struct{ seen *core.Core }

func (*deadLink) Feed(*core.Inputs)                                       {}
func (l *deadLink) Take(_ *core.Inputs, _ *core.Outputs, seen *core.Core) { l.seen = seen }

func recordRun(t *testing.T) {
	rover, link := loadRover(t, "rover.toml"), &deadLink{}
	run, err := sim.New(rover, 1)
	must(t, err)
	recorder, err := fieldlog.Create("made/run.mcap", fieldlog.Origin{Version: "first", Start: time.Date(2026, 5, 1, 12, 0, 0, 0, time.UTC), Simulated: true})
	must(t, err)
	run.Record(recorder)
	run.Connect(link)
	recorder.Logger(slog.New(slog.DiscardHandler)).Warn("a line of the daemon's")
	for range storedTicks {
		run.Step()
	}
	must(t, recorder.Close())

	memory, err := link.seen.Memory()
	must(t, err)
	store, _, err := statefile.Open("made")
	must(t, err)
	must(t, store.Save(memory))
	writeJSON(t, "made/outputs.json", outputs{1, rover.Config.Motor, rover.Config.Pins})
}

func writeJSON[T any](t *testing.T, path string, v T) {
	data, err := json.MarshalIndent(v, "", " ")
	must(t, errors.Join(err, os.WriteFile(path, append(data, '\n'), 0o600)))
}

package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"roverd/internal/config"
	"roverd/internal/core/event"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/digest"
	"roverd/internal/format/mcap"
	"roverd/internal/hw/probe"
	"roverd/internal/link/console"
	"roverd/internal/link/station"
	"roverd/internal/sim"
	"roverd/internal/site/mapbuild"
	"roverd/internal/site/web"
	"roverd/nav"
	"roverd/nav/route"
)

// The tests named Surface hold what programs rely on against the records in testdata/surface.

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func holdToRecord(t *testing.T, name string, present []string) {
	t.Helper()
	if err := compareWithRecord(filepath.Join("testdata", "surface", name+".txt"), present, *update); err != nil {
		t.Error(err)
	}
}

// compareWithRecord refuses the loss of a recorded line. A new line is refused too, unless it is to be added.
func compareWithRecord(path string, present []string, add bool) error {
	text, err := os.ReadFile(path)
	if err != nil && (!add || !errors.Is(err, fs.ErrNotExist)) {
		return err
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	present = slices.Compact(slices.Sorted(slices.Values(present)))
	missingFrom := func(these, lines []string) string {
		return strings.Join(slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(these, line) }), "\n")
	}
	switch gone, added := missingFrom(present, recorded), missingFrom(recorded, present); {
	case gone != "":
		return fmt.Errorf("%s: these are promised for good, and are gone or changed:\n%s", path, gone)
	case added == "":
		return nil
	case !add:
		return fmt.Errorf("%s: these are new. To promise them for good, run: go test ./cmd/roverd -run Surface -update\n%s", path, added)
	}
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), os.WriteFile(path, []byte(strings.Join(present, "\n")+"\n"), 0o600))
}

func TestARecordOnlyGrows(t *testing.T) {
	path := filepath.Join(t.TempDir(), "record.txt")
	for _, step := range []struct {
		present string
		add     bool
		says    string
	}{
		{"a b", false, "no such file"}, {"a b", true, "<nil>"}, {"b a", false, "<nil>"},
		{"a b c", false, "are new"}, {"a b c", true, "<nil>"},
		{"a c", false, "gone or changed:\nb"}, {"a c d", true, "gone or changed:\nb"}, {"a b c", false, "<nil>"},
	} {
		if err := compareWithRecord(path, strings.Fields(step.present), step.add); !strings.Contains(fmt.Sprint(err), step.says) {
			t.Fatalf("%+v: %v", step, err)
		}
	}
}

func TestSurfaceOfCommands(t *testing.T) {
	var lines []string
	root := rootCommand()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	for todo := []*cobra.Command{root}; len(todo) > 0; todo = append(todo[1:], todo[0].Commands()...) {
		cmd := todo[0]
		lines = append(lines, cmd.CommandPath())
		for _, word := range cmd.ValidArgs {
			lines = append(lines, cmd.CommandPath()+" "+word)
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("%s --%s %s, default %q", cmd.CommandPath(), f.Name, f.Value.Type(), f.DefValue))
		})
	}
	holdToRecord(t, "commands", lines)
}

func TestSurfaceOfTheConfiguration(t *testing.T) {
	holdToRecord(t, "keys", fieldsOf("toml", "", reflect.TypeFor[config.Config]()))
}

func TestSurfaceOfJSON(t *testing.T) {
	var lines []string
	for source, result := range map[string]reflect.Type{
		"check": reflect.TypeFor[checkResult](), "plan": reflect.TypeFor[planResult](), "sim": reflect.TypeFor[sim.Result](),
		"probe": reflect.TypeFor[probe.Findings](), "peer key": reflect.TypeFor[peerEntry](), "version": reflect.TypeFor[versionResult](),
		"map info": reflect.TypeFor[mapInfo](), "map build": reflect.TypeFor[buildResult](), "map locate": reflect.TypeFor[mapbuild.Localisation](),
		"log summary": reflect.TypeFor[digest.Summary](), "log replay": reflect.TypeFor[fieldlog.Comparison](),
		"log repair": reflect.TypeFor[repairResult](), "log report": reflect.TypeFor[reportResult](),
		"status": reflect.TypeFor[station.Status](), "command": reflect.TypeFor[console.Request](), "answer": reflect.TypeFor[console.Answer](),
		"site": reflect.TypeFor[web.Site](), "active_route": reflect.TypeFor[route.Route](),
		"mission_info": reflect.TypeFor[route.MissionInfo](), "route_state": reflect.TypeFor[route.State](),
		fieldlog.TopicStatus: reflect.TypeFor[fieldlog.Status](), fieldlog.TopicEvents: reflect.TypeFor[event.Event](),
		fieldlog.TopicGap: reflect.TypeFor[fieldlog.Gap](),
	} {
		for _, line := range fieldsOf("json", "", result) {
			lines = append(lines, source+": "+line)
		}
	}
	holdToRecord(t, "json", lines)
}

// fieldsOf gives a line for each value within a type, with its place and its kind. tag is "json" or "toml".
func fieldsOf(tag, place string, t reflect.Type) (lines []string) {
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case kind == reflect.Pointer:
		return fieldsOf(tag, place, t.Elem())
	case tag == "toml" && (t == reflect.TypeFor[nav.Point]() || t == reflect.TypeFor[nav.Pose]() || t == reflect.TypeFor[config.Mission]()):
		return []string{place + " " + strings.ToLower(t.Name())}
	case zero.CanFloat():
		return []string{place + " number"}
	case kind == reflect.String, t == reflect.TypeFor[[]byte](), t.Implements(reflect.TypeFor[json.Marshaler]()): // times and levels
		return []string{place + " text"}
	case zero.CanInt(), zero.CanUint():
		return []string{place + " integer"}
	case kind == reflect.Array:
		return fieldsOf(tag, fmt.Sprintf("%s[%d]", place, t.Len()), t.Elem())
	case kind == reflect.Slice:
		return fieldsOf(tag, place+"[]", t.Elem())
	case kind == reflect.Map:
		return fieldsOf(tag, place+".*", t.Elem())
	case kind != reflect.Struct:
		return []string{place + " " + kind.String()}
	}
	var own []string // hide those of the same name in embedded structs
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get(tag), ",")
		if f.IsExported() && name != "-" && (name != "" || tag == "json" && !f.Anonymous) {
			inner := strings.TrimPrefix(place+"."+cmp.Or(name, f.Name), ".")
			own, lines = append(own, inner), append(lines, fieldsOf(tag, inner, f.Type)...)
		}
	}
	for f := range t.Fields() {
		if f.Anonymous && f.Tag.Get(tag) == "" {
			lines = append(lines, slices.DeleteFunc(fieldsOf(tag, place, f.Type), func(line string) bool {
				return slices.ContainsFunc(own, func(name string) bool {
					rest, ok := strings.CutPrefix(line, name)
					return ok && strings.ContainsAny(rest[:1], " .[")
				})
			})...)
		}
	}
	return lines
}

func TestSurfaceOfLogsAndTables(t *testing.T) {
	dir := t.TempDir()
	log, trace, poses := filepath.Join(dir, "run.mcap"), filepath.Join(dir, "trace.csv"), filepath.Join(dir, "poses.csv")
	_, err := output(t, "sim", "--log", log, "--trace", trace, "--set", "sim.timeout_sec=2", "--set", "sim.lidar_beams=90",
		"--set", "lidar=[{},{}]", "--set", `sim.event=[{at_sec=0.5,kind="command",command="mark here"}]`)
	if !errors.As(err, new(badResult)) { // it has no time to arrive
		t.Fatal(err)
	}
	_, err = output(t, "map", "locate", log, "--set", "map.file=../../examples/office.yaml", "--poses", poses)
	must(t, err)

	var columns []string
	add := func(table, text string) {
		header, _, _ := strings.Cut(text, "\n")
		for i, name := range strings.Split(header, ",") {
			columns = append(columns, fmt.Sprintf("%s: %02d %s", table, i+1, name))
		}
	}
	for table, path := range map[string]string{"--trace": trace, "--poses": poses} {
		text, err := os.ReadFile(path)
		must(t, err)
		add(table, string(text))
	}
	for _, topic := range slices.DeleteFunc(digest.TopicNames(), func(name string) bool { return name == "tick" }) {
		text, err := output(t, "log", "export", log, "--topic", topic)
		must(t, err)
		add("log export --topic "+topic, text)
	}
	holdToRecord(t, "columns", columns)

	var topics []string
	eachMessage(t, log, func(m *mcap.Message) {
		topics = append(topics, fmt.Sprint(m.Channel.Topic, " ", m.Channel.Encoding, " ", m.Channel.Schema.Name))
	})
	holdToRecord(t, "topics", topics)
}

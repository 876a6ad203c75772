package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roverd/internal/fieldlog"
	"roverd/internal/format/mcap"
)

func eachMessage(t *testing.T, path string, visit func(*mcap.Message)) {
	file, err := os.ReadFile(path)
	must(t, err)
	r, err := mcap.NewReader(bytes.NewReader(file))
	must(t, err)
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		if must(t, err); record.Message != nil {
			visit(record.Message)
		}
	}
}

// rewritten copies a log, with old replaced by text in the messages of one topic.
func rewritten(t *testing.T, path, topic, old, text string) string {
	var out bytes.Buffer
	w, err := mcap.NewWriter(&out, mcap.Header{})
	must(t, err)
	ids, changed := map[*mcap.Channel]uint16{}, false
	eachMessage(t, path, func(m *mcap.Message) {
		if ids[m.Channel] == 0 {
			ids[m.Channel], err = w.AddChannel(*m.Channel)
		}
		if m.Channel.Topic == topic && bytes.Contains(m.Data, []byte(old)) {
			m.Data, changed = bytes.ReplaceAll(m.Data, []byte(old), []byte(text)), true
		}
		must(t, errors.Join(err, w.Write(ids[m.Channel], m.LogTime, m.Data)))
	})
	if must(t, w.Close()); !changed {
		t.Fatalf("%s has no %s", topic, old)
	}
	other := filepath.Join(t.TempDir(), "other.mcap")
	must(t, os.WriteFile(other, out.Bytes(), 0o600))
	return other
}

// The stored log is changed here so that it looks to this release as it may look to a later one.
func TestALogOfAnotherReleaseIsReadAndItsReplayExplained(t *testing.T) {
	const stored = "../../internal/dev/promise/testdata/stored/first/made/run.mcap"
	for name, log := range map[string]string{
		"its core kept another state": rewritten(t, stored, fieldlog.TopicSnapshot, `"state":{`, `"state":{},"was":{`),
		"its core decided otherwise":  rewritten(t, stored, fieldlog.TopicTick, `"mode":"OK"`, `"mode":"Other","was":1`),
	} {
		t.Run(name, func(t *testing.T) {
			for _, command := range []string{"summary", "report", "export", "repair"} {
				_, err := output(t, "log", command, log)
				must(t, err)
			}
			if _, err := output(t, "log", "replay", log); !strings.Contains(fmt.Sprint(err), `the log is from roverd "first", and this is`) {
				t.Errorf("the replay says: %v", err)
			}
		})
	}
}

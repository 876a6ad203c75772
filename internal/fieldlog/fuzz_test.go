package fieldlog_test

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roverd/internal/fieldlog"
	"roverd/internal/format/mcap"
)

// FuzzMessage changes one message of a log, the header and the core's snapshot among them.
// The file is written anew, since a checksum would keep a change of its bytes from the decoders.
func FuzzMessage(f *testing.F) {
	path, _ := record(f, roverOf(f, f.TempDir(), straight, "sim.timeout_sec=0.2", "sim.lidar_beams=16"))
	header, messages := unpack(f, read(f, path))
	for i, m := range messages {
		if slices.IndexFunc(messages, func(first mcap.Message) bool { return first.Channel == m.Channel }) == i {
			f.Add(uint(i), m.Data)
		}
	}
	f.Fuzz(func(t *testing.T, which uint, data []byte) {
		changed := slices.Clone(messages)
		changed[which%uint(len(changed))].Data = data
		path := write(t, filepath.Join(t.TempDir(), "changed.mcap"), pack(t, header, changed))
		r, err := fieldlog.Open(path, fieldlog.All)
		if err == nil {
			err = r.Each(func(*fieldlog.Entry) error { return nil })
			must(t, r.Close())
		}
		if err != nil && !strings.Contains(err.Error(), path) {
			t.Errorf("reading: the error does not name the file: %v", err)
		}
		if _, err := fieldlog.Replay(t.Context(), path, fieldlog.Changes{}); err != nil && !strings.Contains(err.Error(), path) {
			t.Errorf("replaying: the error does not name the file: %v", err)
		}
	})
}

func unpack(t testing.TB, file []byte) (mcap.Header, []mcap.Message) {
	r, err := mcap.NewReader(bytes.NewReader(file))
	must(t, err)
	var messages []mcap.Message
	for {
		record, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r.Header(), messages
		}
		if must(t, err); record.Message != nil {
			m := *record.Message
			m.Data = bytes.Clone(m.Data)
			messages = append(messages, m)
		}
	}
}

func pack(t testing.TB, header mcap.Header, messages []mcap.Message) []byte {
	var file bytes.Buffer
	w, err := mcap.NewWriter(&file, header)
	must(t, err)
	ids := map[*mcap.Channel]uint16{}
	for _, m := range messages {
		if _, known := ids[m.Channel]; !known {
			ids[m.Channel], err = w.AddChannel(*m.Channel)
			must(t, err)
		}
		must(t, w.Write(ids[m.Channel], m.LogTime, m.Data))
	}
	must(t, w.Close())
	return file.Bytes()
}

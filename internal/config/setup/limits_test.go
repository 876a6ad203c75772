package setup_test

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"roverd/internal/config"
	"roverd/internal/config/setup"
)

const mebibyte = 1 << 20

// numbered returns format for each number in turn, as far as size bytes allow.
func numbered(format string, size int) string {
	var text strings.Builder
	for i := 0; text.Len() < size-2*len(format); i++ {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

// hollowPNG claims 8000 by 8000 pixels of RGBA, and ends where they should begin.
func hollowPNG() string {
	header := "IHDR\x00\x00\x1f\x40\x00\x00\x1f\x40\x08\x06\x00\x00\x00"
	sum := binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE([]byte(header)))
	return "\x89PNG\r\n\x1a\n\x00\x00\x00\x0d" + header + string(sum) + "\x00\x01\x00\x00IDAT\x78\x01"
}

// TestCostlyFilesAreRefusedCheaply counts all that is allocated, which bounds the memory and does not depend on the machine.
func TestCostlyFilesAreRefusedCheaply(t *testing.T) {
	const (
		asMap, asRoute, asWorld = "map.file = 'input'", "route.graph = 'input'", "sim.world = 'input'"
		asImage, asStates       = "map.file = 'map.yaml'", "mission = {init = 'Pause', states_files = ['input', 'again']}"
		description             = "image: input\nresolution: 1\norigin: [0, 0, 0]\noccupied_thresh: 0.6\nfree_thresh: 0.2"
		bmp                     = "BM\x00\x00\x00\x00\x00\x00\x00\x00\x36\x00\x00\x00\x28\x00\x00\x00\x40\x1f\x00\x00\x40\x1f\x00\x00\x01\x00\x18\x00"
	)
	deep, repeat := strings.Repeat(".a", 60), strings.Repeat
	for _, c := range []struct {
		name, config, input string
		size                int64 // to which the input is stretched, with a hole
		want                string
		budget              uint64 // MiB
	}{
		{name: "dotted keys", config: numbered("k%d_%d"+deep+"=1\n", mebibyte), want: "more values than the limit", budget: 16},
		{name: "deep table", config: "[a" + deep + "]\n" + numbered("k%d_%d=1\n", mebibyte-1024), want: "more values than the limit", budget: 16},
		{name: "long list", config: "a=[" + repeat("{},", mebibyte/4) + "]", want: "more values than the limit", budget: 16},
		{name: "nested lists", config: "a=" + repeat("[", mebibyte-2), want: "nested more than", budget: 8},
		{name: "large states", config: asStates, size: mebibyte + 1, want: "limit of 1 MiB", budget: 4},
		{name: "many states", config: asStates, input: "#" + repeat(" ", mebibyte/2), want: "together larger", budget: 8},
		{name: "large YAML", config: asMap, size: 64<<10 + 1, want: "limit of 65536 bytes", budget: 4},
		{name: "nested YAML", config: asMap, input: repeat("[", 64<<10), want: "max depth", budget: 16},
		{
			name: "YAML aliases", config: asMap, want: "key image is missing", budget: 16,
			input: "a0: &a0 x\n" + numbered("a%[2]d: &a%[2]d [*a%[1]d, *a%[1]d, *a%[1]d]\n", 60<<10),
		},
		{name: "large image", config: asImage, size: 256*mebibyte + 1, want: "limit of 256 MiB", budget: 4},
		{name: "hollow PNG", config: asImage, input: hollowPNG(), want: "is truncated", budget: 4},
		{name: "hollow BMP", config: asImage, input: bmp + repeat("\x00", 100), want: "is truncated", budget: 4},
		{name: "hollow PGM", config: asImage, input: "P5 8000 8000 255 abc", want: "is truncated", budget: 4},
		{name: "large route", config: asRoute, size: 64*mebibyte + 1, want: "limit of 64 MiB", budget: 4},
		{name: "one line", config: asRoute, input: repeat("é,", 2*mebibyte), want: "has no header", budget: 12},
		{name: "one row", config: asRoute, input: "x,y\n" + repeat(",", 4*mebibyte), want: "more cells than the limit", budget: 12},
		{name: "empty rows", config: asRoute, input: "x,y\n" + repeat("\n", 4*mebibyte), want: "more lines than the limit", budget: 8},
		{name: "code page", config: asRoute, input: "x,y\n" + repeat("\x96k", mebibyte), want: "longer than the limit", budget: 24},
		{name: "nested JSON", config: asRoute, input: `{"a":` + repeat("[", 4*mebibyte), want: "max depth", budget: 8},
		{name: "long JSON value", config: asRoute, input: `{"a":"` + repeat("a", 5*mebibyte), want: "limit of 4 MiB", budget: 32},
		{name: "many JSON values", config: asRoute, input: "{" + repeat(`"":0,`, 100_000), want: "neither nodes nor edges", budget: 24},
		{name: "large world", config: asWorld, size: 16*mebibyte + 1, want: "limit of 16 MiB", budget: 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			for name, text := range map[string]string{"config.toml": c.config, "input": c.input, "map.yaml": description} {
				must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
			}
			must(t, os.Symlink("input", filepath.Join(dir, "again")))
			must(t, os.Truncate(filepath.Join(dir, "input"), max(c.size, int64(len(c.input)))))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			settings, err := config.Load(filepath.Join(dir, "config.toml"), nil)
			if err == nil {
				_, err = setup.LoadWithWorld(settings)
			}
			runtime.ReadMemStats(&after)
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %.300v, want %q", err, c.want)
			}
			if spent := (after.TotalAlloc - before.TotalAlloc) / mebibyte; spent > c.budget {
				t.Errorf("it took %d MiB, and may take %d", spent, c.budget)
			}
		})
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

package mcap

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"roverd/internal/dev/shared"
)

func TestSamples(t *testing.T) {
	const message = "example a{Example c [4 5 6]} map[foo:bar] 0 0 0 [1 2 3]"
	for name, want := range map[string]struct {
		records int
		first   string
	}{
		"own/minimal":                                          {1, "/a json{  []} map[] 0 1 1 [123 125]"},
		"own/scan-odom-tf":                                     {records: 11},
		"conformance/NoData":                                   {},
		"conformance/OneAttachment-ax-st-sum":                  {1, "{myFile application/octet-stream 2 1 [1 2 3]}"},
		"conformance/OneMetadata-mdx-st-sum":                   {1, "{myMetadata map[foo:bar]}"},
		"conformance/OneMessage":                               {records: 1},
		"conformance/OneSchemalessMessage":                     {records: 1},
		"conformance/TenMessages-ch-chx-mx-rch-rsh-st-sum":     {10, message},
		"conformance/TenMessages-ch-chx-mx-pad-rch-rsh-st-sum": {10, message},
	} {
		t.Run(name, func(t *testing.T) {
			file, err := os.ReadFile(shared.Path(t, "hardware/mcap-samples/"+name+".mcap"))
			must(t, err)
			lines, damage, err := readAll(file)
			if err != nil || damage != (Damage{}) || len(lines) != want.records || want.first != "" && lines[0] != want.first {
				t.Fatalf("got %q, %+v, %v", lines, damage, err)
			}
			var repaired bytes.Buffer
			_, err = Repair(&repaired, bytes.NewReader(file))
			must(t, err)
			expect(t, repaired.Bytes(), lines, Damage{})

			for cut := 1; cut < len(file); cut += 1 + len(file)/200 {
				for _, zeros := range []int{0, 4096} {
					got, damage, err := readAll(append(bytes.Clone(file[:cut]), make([]byte, zeros)...))
					if err != nil || damage != (Damage{Truncated: true}) || !slices.Equal(got, lines[:len(got)]) {
						t.Fatalf("cut at %d with %d zeros: %q, %+v, %v", cut, zeros, got, damage, err)
					}
				}
			}
			file[find(file, opDataEnd)[0].end-1] ^= 1
			expect(t, file, lines, Damage{BadCRC: true})
		})
	}
}

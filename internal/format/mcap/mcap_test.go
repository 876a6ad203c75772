package mcap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// readAll describes every record of a file.
func readAll(file []byte) (lines []string, damage Damage, err error) {
	r, err := NewReader(bytes.NewReader(file))
	for err == nil {
		var record Record
		record, err = r.Next()
		switch m := record.Message; {
		case m != nil:
			c := m.Channel
			lines = append(lines, fmt.Sprint(c.Topic, " ", c.Encoding, c.Schema, c.Metadata, m.Sequence, m.LogTime, m.PublishTime)+fmt.Sprintf(" %d", m.Data))
		case record.Attachment != nil:
			lines = append(lines, fmt.Sprint(*record.Attachment))
		case record.Metadata != nil:
			lines = append(lines, fmt.Sprint(*record.Metadata))
		case errors.Is(err, io.EOF):
			return lines, r.Damage(), nil
		}
	}
	return lines, Damage{}, err
}

// example is a file of metadata, an attachment, and three chunks of two messages.
func example(t testing.TB) (file []byte, lines []string) {
	var b bytes.Buffer
	w, err := NewWriter(&b, Header{"p", "l"})
	must(t, err)
	id, err := w.AddChannel(Channel{Topic: "/a", Encoding: "e", Schema: Schema{"S", "x", []byte{7}}, Metadata: map[string]string{"k": "v"}})
	must(t, err)
	must(t, w.WriteMetadata(Metadata{"m", map[string]string{"a": "bcd"}}))
	must(t, w.Attach(Attachment{"n", "text/plain", 1, 2, []byte{3, 4}}))
	lines = []string{"{m map[a:bcd]}", "{n text/plain 1 2 [3 4]}"}
	for i := range byte(6) {
		must(t, w.Write(id, uint64(10+i), []byte{i, 9}))
		lines = append(lines, fmt.Sprintf("/a e{S x [7]} map[k:v] %d %d %d [%d 9]", i, 10+i, 10+i, i))
		if i%2 == 1 {
			must(t, w.Flush())
		}
	}
	must(t, w.Close())
	return b.Bytes(), lines
}

type place struct{ start, end int }

func find(file []byte, ops ...byte) (indexOffsets []place) {
	for d := (decoder{rest: file[len(magic) : len(file)-len(magic)]}); len(d.rest) > 0 && !d.short; {
		start := len(file) - len(magic) - len(d.rest)
		if op, body := d.record(); slices.Contains(ops, op) {
			indexOffsets = append(indexOffsets, place{start, start + prefixSize + len(body)})
		}
	}
	return indexOffsets
}

func expect(t *testing.T, file []byte, want []string, wantDamage Damage) {
	t.Helper()
	got, damage, err := readAll(file)
	if err != nil || damage != wantDamage || !slices.Equal(got, want) {
		t.Fatalf("got %q, %+v, %v\nwant %q, %+v", got, damage, err, want, wantDamage)
	}
}

func TestWhatIsWrittenIsRead(t *testing.T) {
	file, lines := example(t)
	expect(t, file, lines, Damage{})
	end := find(file, opDataEnd)[0]
	if got := binary.LittleEndian.Uint32(file[end.end-4:]); got != crc32.ChecksumIEEE(file[:end.start]) {
		t.Errorf("the data CRC is %x", got)
	}
	file[end.end+20] ^= 1
	expect(t, file, lines, Damage{BadCRC: true})
}

func TestAPowerCutKeepsEveryWholeChunk(t *testing.T) {
	file, lines := example(t)
	for cut := 1; cut < len(file); cut++ {
		for _, zeros := range []int{0, 4096} {
			damaged := append(bytes.Clone(file[:cut]), make([]byte, zeros)...)
			whole := 0
			for i, p := range find(file, opMetadata, opAttachment, opChunk) {
				if bytes.HasPrefix(damaged, file[:p.end]) {
					whole += 1 + min(i/2, 1)
				}
			}
			expect(t, damaged, lines[:whole], Damage{Truncated: true})
			if cut%13 == 0 {
				var repaired bytes.Buffer
				report, err := Repair(&repaired, bytes.NewReader(damaged))
				if err != nil || !report.Truncated || int(report.Messages)+report.Attachments+report.Metadata != whole {
					t.Fatalf("cut at %d: %+v, %v", cut, report, err)
				}
				expect(t, repaired.Bytes(), lines[:whole], Damage{})
			}
		}
	}
}

func TestABadChunkIsSkipped(t *testing.T) {
	file, lines := example(t)
	file[find(file, opChunk)[1].end-5] ^= 1
	expect(t, file, slices.Delete(lines, 4, 6), Damage{BadChunks: 1, BadCRC: true})
}

func TestNoDamagedByteGoesUnnoticedOrCostsMemory(t *testing.T) {
	file, _ := example(t)
	for at := range file {
		for _, flip := range []byte{0x02, 0xFF} {
			damaged := bytes.Clone(file)
			damaged[at] ^= flip
			var damage Damage
			var err error
			if spent := allocated(func() { _, damage, err = readAll(damaged) }); err == nil && damage == (Damage{}) || spent > 4<<20 {
				t.Fatalf("byte %d ^ %x: %+v, %d bytes allocated", at, flip, damage, spent)
			}
		}
	}
}

func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestADamagedLengthDoesNotSwallowTheFileIntoMemory(t *testing.T) {
	file, _ := example(t)
	for _, p := range find(file, opHeader, opSchema, opChannel, opMetadata, opChunk, opDataEnd) {
		damaged := append(bytes.Clone(file), make([]byte, 8<<20)...)
		binary.LittleEndian.PutUint64(damaged[p.start+1:], MaxRecord)
		var damage Damage
		if spent := allocated(func() { _, damage, _ = readAll(damaged) }); spent > 2<<20 || !damage.Truncated {
			t.Errorf("record %d at %d: %+v, %d bytes allocated", file[p.start], p.start, damage, spent)
		}
	}
}

// Writers that stream leave the size out of the zstd frame, so only unpacking shows whether the chunk's is true.
func TestAChunkCostsTheMemoryThatItHoldsAndNotWhatItClaims(t *testing.T) {
	plain := encoder{}.record(opChannel, encoder{}.u16(1).u16(0).str("/a").str("").u32(0)).
		record(opMessage, append(encoder{}.u16(1).u32(0).u64(1).u64(1), bytes.Repeat([]byte("roverd"), 1<<18)...))
	var packed bytes.Buffer
	w, err := zstd.NewWriter(&packed, zstd.WithEncoderConcurrency(1))
	must(t, err)
	_, err = w.Write(plain)
	must(t, errors.Join(err, w.Close()))
	for claimed, bad := range map[int]int{len(plain): 0, MaxRecord: 1} {
		chunk := append(encoder{}.u64(1).u64(1).size(claimed).u32(0).str("zstd").size(packed.Len()), packed.Bytes()...)
		r, err := NewReader(bytes.NewReader(encoder(magic).record(opChunk, chunk)))
		must(t, err)
		var record Record
		spent := allocated(func() { record, _ = r.Next() })
		if spent > 16<<20 || r.Damage().BadChunks != bad || (record.Message == nil) != (bad == 1) {
			t.Errorf("claiming %d: %+v, %d bytes allocated", claimed, r.Damage(), spent)
		}
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	lz4 := encoder(magic).record(opChunk, encoder{}.u64(0).u64(0).u64(0).u32(0).str("lz4").u64(0))
	for file, want := range map[string]error{"": ErrEmpty, "x,y\n": ErrNotMCAP, "\x00\x00": ErrNotMCAP, string(lz4): ErrCompression} {
		if _, err := Repair(io.Discard, bytes.NewReader([]byte(file))); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", file, err, want)
		}
	}
}

func TestFinished(t *testing.T) {
	file, _ := example(t)
	path := filepath.Join(t.TempDir(), "a.mcap")
	for i, content := range [][]byte{file, nil, file[:8], file[:len(file)-1], append(bytes.Clone(file[:200]), make([]byte, 99)...)} {
		must(t, os.WriteFile(path, content, 0o600))
		if got, err := Finished(path); err != nil || got != (i == 0) {
			t.Errorf("file %d: %v, %v", i, got, err)
		}
	}
}

type card struct{ room int }

func (c *card) Write(b []byte) (int, error) {
	n := min(len(b), c.room)
	c.room -= n
	return n, nil
}

func TestAFailedWriteIsNeverBuiltOn(t *testing.T) {
	dst := &card{room: 80}
	w, err := NewWriter(dst, Header{})
	must(t, err)
	id, err := w.AddChannel(Channel{Topic: "/a"})
	must(t, err)
	if w.Write(id+1, 0, nil) == nil {
		t.Error("an unknown channel was taken")
	}
	must(t, w.Write(id, 0, nil))
	first := w.Flush()
	dst.room = 1 << 20
	for _, err := range []error{first, w.Write(id, 0, nil), w.Close()} {
		if !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("got %v", err)
		}
	}
}

func TestMessagesAllocateNothing(t *testing.T) {
	var file bytes.Buffer
	file.Grow(1 << 20)
	w, err := NewWriter(&file, Header{})
	must(t, err)
	id, err := w.AddChannel(Channel{Topic: "/a"})
	must(t, err)
	data := make([]byte, 3000)
	writing := testing.AllocsPerRun(2000, func() { must(t, w.Write(id, 1, data)) })
	must(t, w.Close())
	r, err := NewReader(&file)
	must(t, err)
	reading := testing.AllocsPerRun(2000, func() { _, err := r.Next(); must(t, err) })
	if writing != 0 || reading != 0 {
		t.Errorf("allocations a message: %v to write, %v to read", writing, reading)
	}
}

// BenchmarkWriterMemory allocates all that one file of a minute's scans needs.
func BenchmarkWriterMemory(b *testing.B) {
	data := make([]byte, 3000)
	b.ReportAllocs()
	for b.Loop() {
		w, err := NewWriter(io.Discard, Header{})
		must(b, err)
		id, err := w.AddChannel(Channel{Topic: "/scan"})
		must(b, err)
		for i := range uint64(600) {
			if must(b, w.Write(id, i, data)); i%10 == 9 {
				must(b, w.Flush())
			}
		}
		must(b, w.Close())
	}
}

// FuzzReader checks that whatever can be read survives a repair.
func FuzzReader(f *testing.F) {
	file, _ := example(f)
	f.Add(file)
	f.Add([]byte(encoder(magic).record(opChannel, encoder{}.u16(1).u16(0).str("/a").str("").u32(0)).
		record(opMessage, encoder{}.u16(1).u32(0).u64(1).u64(1).str("data"))))
	f.Fuzz(func(t *testing.T, file []byte) {
		lines, _, err := readAll(file)
		if err != nil {
			return
		}
		var repaired bytes.Buffer
		_, err = Repair(&repaired, bytes.NewReader(file))
		must(t, err)
		expect(t, repaired.Bytes(), lines, Damage{})
	})
}

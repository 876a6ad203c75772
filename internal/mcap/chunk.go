package mcap

import (
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zstd"
)

// openChunk makes a chunk the current one, or counts it as bad.
func (r *Reader) openChunk(body []byte) error {
	d := decoder{rest: body}
	d.take(16) // its times
	size, crc, compression, records := d.u64(), d.u32(), d.b32(), d.b64()
	sound := !d.short && size <= MaxRecord
	if sound {
		switch string(compression) {
		case "":
		case "zstd":
			var err error
			if r.zstd == nil {
				r.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
			}
			if err != nil {
				return err
			}
			records, sound = r.unpack(records, int(size))
		case "lz4":
			return fmt.Errorf("a chunk is compressed with lz4: %w", ErrCompression)
		default: // the format knows no other, so this is damage
			sound = false
		}
	}
	sound = sound && uint64(len(records)) == size &&
		(crc == 0 || crc == crc32.ChecksumIEEE(records)) && wellFramed(records)
	switch {
	case (!sound || crc == 0) && r.src.torn(body):
		return io.EOF
	case sound:
		r.chunk = decoder{rest: records}
	default:
		r.damage.BadChunks++
	}
	return nil
}

// unpack never yields more than the buffer holds, whatever the frames claim.
func (r *Reader) unpack(packed []byte, size int) ([]byte, bool) {
	if size > cap(r.plain) {
		// Memory is spent only on a size that the frame bears out, if it states one. A first
		// frame of several is shorter than the whole, so small sizes are taken on trust.
		const trusted = 8 << 20
		var frame zstd.Header
		if frame.Decode(packed) != nil || size > trusted && frame.HasFCS && frame.FrameContentSize != uint64(size) {
			return nil, false
		}
		r.plain = make([]byte, 0, min(size+size/4, MaxRecord))
	}
	plain, err := r.zstd.DecodeAll(packed, r.plain)
	return plain, err == nil
}

// wellFramed reports whether records divides exactly into records.
func wellFramed(records []byte) bool {
	for d := (decoder{rest: records}); len(d.rest) > 0; {
		if op, _ := d.record(); d.short || op == 0 {
			return false
		}
	}
	return true
}

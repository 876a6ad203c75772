package mcap

import (
	"errors"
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
	valid := !d.short && size <= MaxRecord
	if valid {
		switch string(compression) {
		case "":
		case "zstd":
			records, valid = r.decompress(records, int(size))
		case "lz4":
			return fmt.Errorf("a chunk is compressed with lz4: %w", ErrCompression)
		default: // the format knows no other, so this is damage
			valid = false
		}
	}
	valid = valid && uint64(len(records)) == size &&
		(crc == 0 || crc == crc32.ChecksumIEEE(records)) && wellFramed(records)
	switch {
	case (!valid || crc == 0) && r.src.torn(body):
		return io.EOF
	case valid:
		r.chunk = decoder{rest: records}
	default:
		r.damage.BadChunks++
	}
	return nil
}

// chunkLength returns the length that the chunk about to be read has by its own fields.
func (r *Reader) chunkLength() uint64 {
	const timesSizeAndCRC, mostFields = 28, 64
	fields, _ := r.src.in.Peek(mostFields) // a failure comes again at the next read
	d := decoder{rest: fields}
	d.take(timesSizeAndCRC)
	d.b32()
	records := d.u64()
	return uint64(len(fields)-len(d.rest)) + min(records, MaxRecord)
}

// decompress grows its buffer only as the data requires, so that a damaged size field wastes no memory.
func (r *Reader) decompress(packed []byte, size int) ([]byte, bool) {
	for room := min(size, 4*chunkSize); ; room = min(size, 4*cap(r.plain)) {
		if room > cap(r.plain) {
			r.plain = make([]byte, 0, min(room+room/4, MaxRecord))
		}
		plain, err := r.zstd.DecodeAll(packed, r.plain)
		if cap(r.plain) >= size || !errors.Is(err, zstd.ErrDecoderSizeExceeded) {
			return plain, err == nil
		}
	}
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

package mcap

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"

	"github.com/klauspost/compress/zstd"
)

// A Reader yields the records of a file in the order in which they are stored, which need
// not be that of their times. Its memory does not grow with the file. It needs no closing.
type Reader struct {
	src    source
	header Header
	damage Damage
	err    error

	zstd  *zstd.Decoder
	plain []byte
	chunk decoder // what is left of the current chunk

	schemas  map[uint16]Schema
	channels map[uint16]*Channel
	defined  int // bytes in both
	message  Message
}

// NewReader reads the opening of a file. Its errors include ErrEmpty and ErrNotMCAP.
// A file that was cut within its opening is no error: it is truncated, and holds nothing.
func NewReader(src io.Reader) (*Reader, error) {
	decompressor, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
	if err != nil {
		return nil, err
	}
	r := &Reader{
		src: source{in: bufio.NewReaderSize(src, 64<<10)}, zstd: decompressor,
		schemas: map[uint16]Schema{}, channels: map[uint16]*Channel{},
	}
	opening, err := r.src.take(uint64(len(magic)))
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case len(opening) == 0:
		return nil, ErrEmpty
	case opening[0] == 0:
		return nil, fmt.Errorf("%w: it begins with a zero", ErrNotMCAP)
	case !strings.HasPrefix(magic, string(bytes.TrimRight(opening, "\x00"))):
		return nil, ErrNotMCAP
	}
	if next, _ := r.src.in.Peek(1); len(next) == 1 && next[0] == opHeader { // else Next meets the failure
		if _, err := r.fromFile(); err != nil {
			r.stop(err)
		}
	}
	return r, nil
}

// Header returns the file's header.
func (r *Reader) Header() Header { return r.header }

// Damage returns what has been found so far. It is complete once Next has returned io.EOF.
func (r *Reader) Damage() Damage { return r.damage }

// Next returns the next record, or io.EOF after the last that can be read, even in a damaged
// file: see Damage. The Message, and the Data of a message or attachment, are overwritten by
// the next call. A channel's pointer stays the same for the whole file.
func (r *Reader) Next() (Record, error) {
	for r.err == nil {
		var record Record
		var err error
		if len(r.chunk.rest) > 0 {
			record, err = r.interpret(r.chunk.record())
		} else {
			record, err = r.fromFile()
		}
		if err != nil {
			r.stop(err)
		} else if record != (Record{}) {
			return record, nil
		}
	}
	return Record{}, r.err
}

func (r *Reader) stop(err error) {
	if errors.Is(err, io.EOF) {
		r.damage.Truncated, r.err = true, io.EOF
	} else {
		r.err = fmt.Errorf("before byte %d: %w", r.src.offset, err)
	}
}

// fromFile reads one record outside chunks. It yields nothing for those that a caller does not see.
func (r *Reader) fromFile() (Record, error) {
	crcBefore := r.src.crc
	op, length, err := r.src.prefix()
	if err != nil {
		return Record{}, err
	}
	wanted := op <= opChunk || op == opAttachment || op == opMetadata || op == opDataEnd
	body, err := r.src.read(length, r.bytesToKeep(op, length, wanted))
	switch {
	case err != nil || !wanted:
		return Record{}, err
	case op == opChunk:
		return Record{}, r.openChunk(body)
	case op == opAttachment:
		return r.attachment(body)
	case r.src.torn(body):
		return Record{}, io.EOF
	case op == opDataEnd:
		r.checkCRC(body, crcBefore)
		return Record{}, r.readSummary()
	}
	return r.interpret(op, body)
}

// bytesToKeep returns how many bytes of the next body to hold, so that a damaged length does not
// draw the rest of the file into memory. 0 makes a wanted record count as damaged.
func (r *Reader) bytesToKeep(op byte, length uint64, wanted bool) uint64 {
	switch {
	case !wanted || length > MaxRecord:
		return 0
	case op == opChunk:
		return min(length, r.chunkLength())
	case op == opMessage || op == opAttachment || length <= MaxDefinitions:
		return length
	}
	return 0
}

func (r *Reader) checkCRC(field []byte, want uint32) {
	d := decoder{rest: field}
	if crc := d.u32(); d.short || crc != 0 && crc != want {
		r.damage.BadCRC = true
	}
}

// readSummary only checks that the end of the file is intact, since the summary repeats earlier records.
func (r *Reader) readSummary() error {
	r.src.crc = 0
	for op := byte(0); op != opFooter; {
		var length uint64
		var err error
		if op, length, err = r.src.prefix(); err != nil {
			return err
		}
		if op == opFooter {
			length = footerSize - 4
		}
		if _, err := r.src.read(length, 0); err != nil {
			return err
		}
	}
	want := r.src.crc
	end, err := r.src.take(uint64(4 + len(magic)))
	if err != nil {
		return err
	}
	if string(end[4:]) != magic {
		return io.EOF
	}
	r.checkCRC(end, want)
	r.err = io.EOF
	return nil
}

func (r *Reader) attachment(body []byte) (Record, error) {
	d := decoder{rest: body}
	a := Attachment{LogTime: d.u64(), CreateTime: d.u64(), Name: d.str(), MediaType: d.str(), Data: d.b64()}
	covered := body[:len(body)-len(d.rest)]
	crc := d.u32()
	valid := !d.short && (crc == 0 || crc == crc32.ChecksumIEEE(covered))
	if (!valid || crc == 0) && r.src.torn(body) {
		return Record{}, io.EOF
	}
	if !valid {
		r.damage.BadRecords++
		return Record{}, nil
	}
	return Record{Attachment: &a}, nil
}

// interpret parses a record that has no CRC of its own, and counts it if it is malformed.
func (r *Reader) interpret(op byte, body []byte) (Record, error) {
	d := decoder{rest: body}
	var err error
	switch op {
	case opHeader:
		r.header = Header{Profile: d.str(), Library: d.str()}
	case opSchema:
		err = r.addSchema(&d)
	case opChannel:
		err = r.addChannel(&d)
	case opMessage:
		r.message = Message{Channel: r.channels[d.u16()], Sequence: d.u32(), LogTime: d.u64(), PublishTime: d.u64()}
		r.message.Data = d.rest
		if !d.short && r.message.Channel != nil {
			return Record{Message: &r.message}, nil
		}
		d.short = true
	case opMetadata:
		d.short = len(body) > MaxDefinitions
		if m := (Metadata{Name: d.str(), Values: d.texts()}); !d.short {
			return Record{Metadata: &m}, nil
		}
	}
	if d.short {
		r.damage.BadRecords++
	}
	return Record{}, err
}

// reserve accounts for a definition that is kept until the end of the file.
func (r *Reader) reserve(size int) error {
	r.defined += size
	if r.defined > MaxDefinitions {
		return fmt.Errorf("the schemas and channels exceed the limit of %d bytes", MaxDefinitions)
	}
	return nil
}

func (r *Reader) addSchema(d *decoder) error {
	size, id := len(d.rest), d.u16()
	if _, repeated := r.schemas[id]; repeated || id == 0 {
		return nil
	}
	name, encoding, data := d.b32(), d.b32(), d.b32()
	if d.short {
		return nil
	}
	if err := r.reserve(size); err != nil {
		return err
	}
	r.schemas[id] = Schema{Name: string(name), Encoding: string(encoding), Data: bytes.Clone(data)}
	return nil
}

func (r *Reader) addChannel(d *decoder) error {
	size, id, schemaID := len(d.rest), d.u16(), d.u16()
	if r.channels[id] != nil {
		return nil
	}
	schema, known := r.schemas[schemaID]
	if size > MaxDefinitions || !known && schemaID != 0 {
		d.short = true
	}
	c := &Channel{ID: id, Schema: schema, Topic: d.str(), Encoding: d.str(), Metadata: d.texts()}
	if d.short {
		return nil
	}
	r.channels[id] = c
	return r.reserve(size)
}

package mcap

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
)

// A source cuts a file into records. At a cut or a zero-filled tail it returns io.EOF.
type source struct {
	in     *bufio.Reader
	offset int64
	crc    uint32 // of what has been read
	buffer []byte
}

// take returns the next n bytes in a reused buffer.
func (s *source) take(n uint64) ([]byte, error) { return s.read(n, n) }

// read passes over the next n bytes, and returns the first keep of them. The buffer grows only as they arrive.
func (s *source) read(n, keep uint64) ([]byte, error) {
	s.buffer = s.buffer[:0]
	for n > 0 {
		part, err := s.in.Peek(int(min(n, uint64(s.in.Size()))))
		kept := part[:min(len(part), int(keep)-len(s.buffer))]
		if need := len(s.buffer) + len(kept); need > cap(s.buffer) {
			s.buffer = append(make([]byte, 0, min(2*need, MaxRecord)), s.buffer...)
		}
		s.buffer = append(s.buffer, kept...)
		s.crc = crc32.Update(s.crc, crc32.IEEETable, part)
		s.offset += int64(len(part))
		n -= uint64(len(part))
		_, _ = s.in.Discard(len(part)) // cannot fail: they are buffered
		if err != nil {
			return s.buffer, err
		}
	}
	return s.buffer, nil
}

func (s *source) prefix() (op byte, length uint64, err error) {
	b, err := s.take(prefixSize)
	if err != nil {
		return 0, 0, err
	}
	if b[0] == 0 {
		return 0, 0, io.EOF
	}
	return b[0], binary.LittleEndian.Uint64(b[1:]), nil
}

// torn reports whether a zero-filled tail may have begun inside the body just read.
func (s *source) torn(body []byte) bool {
	if len(body) > 0 && body[len(body)-1] != 0 {
		return false
	}
	next, _ := s.in.Peek(1) // a failure comes again at the next read
	return len(next) == 1 && next[0] == 0
}

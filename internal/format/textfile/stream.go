package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// Lines reads a text that is too long to hold, with any kind of line end. UTF-16 and UTF-32 become
// UTF-8. A code page is left undecoded, since detecting one needs the whole text.
type Lines struct {
	*bufio.Scanner
	unended bool
}

// NewLines returns the lines of r. One of more than limit bytes ends them with bufio.ErrTooLong.
func NewLines(r io.Reader, limit int) *Lines {
	var head bytes.Buffer
	if _, err := io.CopyN(&head, r, sampleBytes); err != nil && !errors.Is(err, io.EOF) {
		r = failed{err}
	}
	wide, _ := wideEncoding(head.String())
	r = io.MultiReader(&head, r)
	if wide != nil {
		r = wide.NewDecoder().Reader(r)
	}
	l := &Lines{Scanner: bufio.NewScanner(r)}
	l.Buffer(make([]byte, min(limit, sampleBytes)), limit+len("\r\r\n"))
	l.Split(l.split)
	return l
}

// Unended reports whether the present line has no line end, and so may be cut short.
func (l *Lines) Unended() bool { return l.unended }

func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEOF && len(data) > 0:
		l.unended, end, advance = true, len(data), len(data)
	case end < 0, data[end] == '\r' && len(data) < end+len("\r\r\n") && !atEOF:
		return 0, nil, nil
	default:
		advance = end + 1
		for _, mark := range windowsLineEnds() {
			if bytes.HasPrefix(data[end:], []byte(mark)) {
				advance = end + len(mark)
			}
		}
	}
	return advance, bytes.TrimPrefix(data[:end], []byte(byteOrderMark)), nil
}

// failed repeats an error that came while the head was read.
type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

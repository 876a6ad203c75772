package fieldlog

import "errors"

// A Reader goes through a log once, in order, with constant memory. Use Next or NextMessage, not both.
type Reader struct{ header Header }

// Open reads a log's header. Next then returns only the wanted kinds, and decodes nothing else.
// Errors name the file.
func Open(path string, want Kind) (*Reader, error) {
	return nil, errors.New(path + ": the container cannot be read yet")
}

// Header returns the header, with the configuration that is in force at the last entry read.
func (r *Reader) Header() *Header { return &r.header }

// Next returns the next entry, or io.EOF after the last. A file that is cut short also ends with io.EOF.
// The entries of one tick come in this order: scans, route, band, the tick, its events, status.
func (r *Reader) Next() (*Entry, error) { return nil, errors.ErrUnsupported }

// NextMessage returns the next message of any topic, undecoded, or io.EOF. The header's come first.
func (r *Reader) NextMessage() (*Message, error) { return nil, errors.ErrUnsupported }

// Truncated reports, after io.EOF, whether the file was unfinished or damaged, now or before a repair.
func (r *Reader) Truncated() bool { return false }

// Close closes the file.
func (r *Reader) Close() error { return nil }

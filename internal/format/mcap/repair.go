package mcap

import (
	"errors"
	"io"
	"maps"
	"os"
	"slices"
)

// A Report says what Repair kept, and what was wrong with the source.
type Report struct {
	Damage
	Messages              int64
	Attachments, Metadata int
	First, Last           uint64 // the earliest and latest log time; 0 without messages
}

// Repair copies all that can be read of src to dst, as a finished and indexed file.
// Channels get new IDs. After an error dst is incomplete; the caller syncs and renames it.
func Repair(dst io.Writer, src io.Reader) (Report, error) {
	r, err := NewReader(src)
	if err != nil {
		return Report{}, err
	}
	w, err := NewWriter(dst, r.Header())
	if err != nil {
		return Report{}, err
	}
	c := copier{to: w, ids: map[*Channel]uint16{}}
	err = c.copyAll(r)
	c.report.Damage, c.report.First, c.report.Last = r.Damage(), w.fileSpan.first, w.fileSpan.last
	return c.report, err
}

type copier struct {
	to     *Writer
	ids    map[*Channel]uint16
	report Report
}

func (c *copier) copyAll(r *Reader) error {
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		if err != nil {
			return err
		}
		if err := c.copy(record); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(r.channels)) { // those without messages too
		if _, err := c.channel(r.channels[id]); err != nil {
			return err
		}
	}
	return c.to.Close()
}

func (c *copier) copy(record Record) error {
	switch {
	case record.Attachment != nil:
		c.report.Attachments++
		return c.to.Attach(*record.Attachment)
	case record.Metadata != nil:
		c.report.Metadata++
		return c.to.WriteMetadata(*record.Metadata)
	}
	id, err := c.channel(record.Message.Channel)
	if err != nil {
		return err
	}
	c.report.Messages++
	return c.to.write(id, record.Message)
}

func (c *copier) channel(channel *Channel) (id uint16, err error) {
	if c.ids[channel] == 0 {
		c.ids[channel], err = c.to.AddChannel(*channel)
	}
	return c.ids[channel], err
}

// Finished reports whether a file ends in a footer and the closing magic. It reads only those.
func Finished(path string) (bool, error) {
	f, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	var end [prefixSize + footerSize + len(magic)]byte
	if err != nil || info.Size() < int64(len(magic)+len(end)) {
		return false, err
	}
	if _, err := f.ReadAt(end[:], info.Size()-int64(len(end))); err != nil {
		return false, err
	}
	d := decoder{rest: end[:]}
	op, body := d.record()
	return op == opFooter && len(body) == footerSize && string(d.rest) == magic, nil
}

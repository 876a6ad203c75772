package mcap

import "cmp"

// A summary gathers, already encoded, the records that end a file.
type summary struct {
	schemas, channels, chunks, attachments, metadata encoder
	chunkCount, attachmentCount, metadataCount       uint32
}

// Close writes the open chunk, the summary and the footer. It leaves the destination open.
func (w *Writer) Close() error {
	w.closeChunk()
	w.emit(encoder{}.record(opDataEnd, encoder{}.u32(w.crc)))
	w.crc = 0
	start, s := w.offset, &w.summary
	var offsets encoder
	for _, group := range []encoder{s.schemas, s.channels, w.statistics(), s.chunks, s.attachments, s.metadata} {
		if len(group) == 0 {
			continue
		}
		offsets = offsets.record(opSummaryOffset, encoder{group[0]}.u64(w.offset).size(len(group)))
		w.emit(group)
	}
	w.emit(offsets.begin(opFooter, footerSize).u64(start).u64(w.offset))
	w.emit(append(encoder{}.u32(w.crc), magic...))
	err := w.err
	w.err = cmp.Or(err, errClosed)
	return err
}

func (w *Writer) statistics() encoder {
	var total uint64
	var counts encoder
	for i, s := range w.streams {
		total += s.count
		counts = counts.u16(uint16(i + 1)).u64(s.count)
	}
	s := &w.summary
	return encoder{}.record(opStatistics, encoder{}.u64(total).u16(uint16(len(w.schemaIDs))).
		u32(uint32(len(w.streams))).u32(s.attachmentCount).u32(s.metadataCount).u32(s.chunkCount).
		u64(w.fileSpan.first).u64(w.fileSpan.last).b32(counts))
}

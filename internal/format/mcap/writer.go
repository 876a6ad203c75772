package mcap

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"
)

// chunkSize is the uncompressed size at which a chunk closes by itself.
const chunkSize = 256 << 10

// maxPayload leaves room in a record for its other fields, and for data that zstd makes longer.
const maxPayload = MaxRecord - 1<<20

var errClosed = errors.New("the MCAP file is closed")

// A Writer writes one indexed file, with its messages in zstd chunks. It is for one goroutine.
// Once the destination has failed, every call returns that error; input that is refused does no harm.
// Only the index grows: by about 80 bytes a chunk, and 10 more for each channel in the chunk.
type Writer struct {
	dst    io.Writer
	err    error
	offset uint64
	crc    uint32

	zstd                *zstd.Encoder
	plain, packed       encoder // the open chunk
	out, indexOffsets   encoder // scratch
	chunkSpan, fileSpan span

	schemaIDs map[string]uint16 // by encoded contents
	streams   []stream          // indexed by channel ID - 1
	summary   summary
}

// A stream is what the writer keeps for a channel.
type stream struct {
	count uint64
	index encoder // of its messages in the open chunk
}

// A span is the range of some log times.
type span struct {
	first, last uint64
	used        bool
}

func (s *span) add(t uint64) {
	if !s.used {
		*s = span{t, t, true}
	}
	s.first, s.last = min(s.first, t), max(s.last, t)
}

// NewWriter writes the opening of a file. It needs no buffering: a chunk is one write.
func NewWriter(dst io.Writer, h Header) (*Writer, error) {
	// Noisy ranges compress no better at a slower level.
	// A single segment makes every frame state its size, which some readers need.
	compressor, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(chunkSize),
		zstd.WithLowerEncoderMem(true), zstd.WithSingleSegment(true), zstd.WithEncoderCRC(false))
	if err != nil {
		return nil, err
	}
	w := &Writer{dst: dst, zstd: compressor, schemaIDs: map[string]uint16{}}
	w.emit(encoder(magic).record(opHeader, encoder{}.str(h.Profile).str(h.Library)))
	if w.err != nil {
		return nil, w.err
	}
	return w, nil
}

// Size returns the bytes written so far, without the open chunk.
func (w *Writer) Size() int64 { return int64(w.offset) }

// emit writes b. After the first failure, which it keeps in w.err, it does nothing.
func (w *Writer) emit(b []byte) {
	if w.err != nil {
		return
	}
	n, err := w.dst.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	w.offset += uint64(n)
	w.crc = crc32.Update(w.crc, crc32.IEEETable, b)
	w.err = err
}

// AddChannel writes a channel, and its schema if that is new, and returns the ID to write to.
// Both go outside chunks, so that a damaged chunk does not make later ones unreadable.
func (w *Writer) AddChannel(c Channel) (uint16, error) {
	var schemaRecord encoder
	schema := encoder{}.str(c.Schema.Name).str(c.Schema.Encoding).b32(c.Schema.Data)
	schemaID, known := w.schemaIDs[string(schema)]
	if !known && (c.Schema.Name != "" || c.Schema.Encoding != "" || len(c.Schema.Data) > 0) {
		schemaID = uint16(len(w.schemaIDs) + 1)
		schemaRecord = encoder{}.record(opSchema, append(encoder{}.u16(schemaID), schema...))
	}
	id := uint16(len(w.streams) + 1)
	channelRecord := encoder{}.record(opChannel,
		encoder{}.u16(id).u16(schemaID).str(c.Topic).str(c.Encoding).texts(c.Metadata))

	s := &w.summary
	if len(w.streams) == math.MaxUint16 ||
		len(s.schemas)+len(s.channels)+len(schemaRecord)+len(channelRecord) > MaxDefinitions {
		return 0, fmt.Errorf("channel %q: a file holds at most %d channels, defined in %d bytes",
			c.Topic, math.MaxUint16, MaxDefinitions)
	}
	if schemaRecord != nil {
		w.schemaIDs[string(schema)] = schemaID
	}
	s.schemas = append(s.schemas, schemaRecord...)
	s.channels = append(s.channels, channelRecord...)
	w.streams = append(w.streams, stream{})
	w.emit(append(schemaRecord, channelRecord...))
	return id, w.err
}

// Write copies a message into the open chunk, numbered in sequence and published when logged.
func (w *Writer) Write(channel uint16, logTime uint64, data []byte) error {
	if channel == 0 || int(channel) > len(w.streams) {
		return fmt.Errorf("there is no channel %d", channel)
	}
	sequence := uint32(w.streams[channel-1].count)
	return w.write(channel, &Message{Sequence: sequence, LogTime: logTime, PublishTime: logTime, Data: data})
}

func (w *Writer) write(channel uint16, m *Message) error {
	if len(m.Data) > maxPayload {
		return fmt.Errorf("a message of %d bytes exceeds the limit of %d", len(m.Data), maxPayload)
	}
	if len(w.plain)+prefixSize+messageSize+len(m.Data) > chunkSize {
		w.closeChunk()
	}
	if w.err != nil {
		return w.err
	}
	s := &w.streams[channel-1]
	s.count++
	s.index = s.index.u64(m.LogTime).size(len(w.plain))
	w.plain = w.plain.begin(opMessage, messageSize+len(m.Data)).
		u16(channel).u32(m.Sequence).u64(m.LogTime).u64(m.PublishTime)
	w.plain = append(w.plain, m.Data...)
	w.chunkSpan.add(m.LogTime)
	w.fileSpan.add(m.LogTime)
	return nil
}

// Flush closes the open chunk, if there is one, and writes it. It does not sync.
func (w *Writer) Flush() error {
	w.closeChunk()
	return w.err
}

func (w *Writer) closeChunk() {
	if w.err != nil || len(w.plain) == 0 {
		return
	}
	const chunkFields, indexFields = 44, 68 // with "zstd" as the compression
	w.packed = w.zstd.EncodeAll(w.plain, w.packed[:0])
	out := w.out[:0].begin(opChunk, chunkFields+len(w.packed)).u64(w.chunkSpan.first).u64(w.chunkSpan.last).
		size(len(w.plain)).u32(crc32.ChecksumIEEE(w.plain)).str("zstd").size(len(w.packed))
	out = append(out, w.packed...)
	chunkLength := len(out)

	w.indexOffsets = w.indexOffsets[:0]
	for i := range w.streams {
		if s, id := &w.streams[i], uint16(i+1); len(s.index) > 0 {
			w.indexOffsets = w.indexOffsets.u16(id).u64(w.offset + uint64(len(out)))
			out = out.begin(opMessageIndex, 6+len(s.index)).u16(id).b32(s.index)
			s.index = s.index[:0]
		}
	}
	w.summary.chunkCount++
	w.summary.chunks = w.summary.chunks.begin(opChunkIndex, indexFields+len(w.indexOffsets)).
		u64(w.chunkSpan.first).u64(w.chunkSpan.last).u64(w.offset).size(chunkLength).
		b32(w.indexOffsets).size(len(out) - chunkLength).str("zstd").size(len(w.packed)).size(len(w.plain))

	w.out, w.plain, w.chunkSpan = out, w.plain[:0], span{}
	if cap(w.plain) > 2*chunkSize { // one large map must not hold its memory for good
		w.out, w.plain, w.packed = nil, nil, nil
	}
	w.emit(out)
}

// Attach closes the open chunk, to keep the order of writing, and writes an attachment uncompressed.
func (w *Writer) Attach(a Attachment) error {
	if n := len(a.Data) + len(a.Name) + len(a.MediaType); n > maxPayload {
		return fmt.Errorf("attachment %q: %d bytes exceed the limit of %d", a.Name, n, maxPayload)
	}
	w.closeChunk()
	fields := encoder{}.u64(a.LogTime).u64(a.CreateTime).str(a.Name).str(a.MediaType).size(len(a.Data))
	crc := crc32.Update(crc32.ChecksumIEEE(fields), crc32.IEEETable, a.Data)
	length := len(fields) + len(a.Data) + 4
	w.summary.attachmentCount++
	w.summary.attachments = w.summary.attachments.record(opAttachmentIndex, encoder{}.u64(w.offset).
		size(prefixSize+length).u64(a.LogTime).u64(a.CreateTime).size(len(a.Data)).str(a.Name).str(a.MediaType))
	for _, part := range [][]byte{encoder{}.begin(opAttachment, length), fields, a.Data, encoder{}.u32(crc)} {
		w.emit(part)
	}
	return w.err
}

// WriteMetadata closes the open chunk, to keep the order of writing, and writes a metadata record.
func (w *Writer) WriteMetadata(m Metadata) error {
	body := encoder{}.str(m.Name).texts(m.Values)
	if len(body) > MaxDefinitions {
		return fmt.Errorf("metadata %q: %d bytes exceed the limit of %d", m.Name, len(body), MaxDefinitions)
	}
	w.closeChunk()
	w.summary.metadataCount++
	w.summary.metadata = w.summary.metadata.record(opMetadataIndex,
		encoder{}.u64(w.offset).size(prefixSize+len(body)).str(m.Name))
	w.emit(encoder{}.record(opMetadata, body))
	return w.err
}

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

// Package mcap writes, reads and repairs MCAP files.
//
// Times are nanoseconds since 1970. The reader streams, and keeps what it can of a damaged file.
package mcap

import "errors"

// Limits, which the writer keeps to and the reader insists on.
const (
	// MaxRecord bounds a record, and a chunk once unpacked. The reader holds one of each.
	MaxRecord = 64 << 20
	// MaxDefinitions bounds all the schemas and channels of a file together, and each metadata record.
	MaxDefinitions = 8 << 20
)

// Why a file cannot be read.
var (
	ErrEmpty       = errors.New("the file is empty")
	ErrNotMCAP     = errors.New("not an MCAP file")
	ErrCompression = errors.New("only zstd and uncompressed chunks are supported")
)

const magic = "\x89MCAP0\r\n"

const (
	opHeader = iota + 1
	opFooter
	opSchema
	opChannel
	opMessage
	opChunk
	opMessageIndex
	opChunkIndex
	opAttachment
	opAttachmentIndex
	opStatistics
	opMetadata
	opMetadataIndex
	opSummaryOffset
	opDataEnd
)

const (
	prefixSize  = 9  // opcode and length
	footerSize  = 20 // of the body
	messageSize = 22 // of the body, without the payload
)

// A Header says what a file follows and what wrote it.
type Header struct{ Profile, Library string }

// A Schema describes a channel's messages. The zero value stands for none.
type Schema struct {
	Name, Encoding string
	Data           []byte
}

// A Channel is a stream of messages on one topic.
type Channel struct {
	ID              uint16 // ignored by AddChannel, which chooses it
	Topic, Encoding string
	Schema          Schema
	Metadata        map[string]string
}

// A Message is one payload on a channel.
type Message struct {
	Channel              *Channel
	Sequence             uint32
	LogTime, PublishTime uint64
	Data                 []byte
}

// An Attachment is a file within the file.
type Attachment struct {
	Name, MediaType     string
	LogTime, CreateTime uint64
	Data                []byte
}

// Metadata is a named set of texts.
type Metadata struct {
	Name   string
	Values map[string]string
}

// A Record is what the reader yields. Exactly one field is set.
type Record struct {
	Message    *Message
	Attachment *Attachment
	Metadata   *Metadata
}

// Damage is what the reader has had to skip or could not verify.
type Damage struct {
	Truncated  bool // the file ends before its closing magic, in a cut or in zeros
	BadChunks  int  // skipped: they did not decompress, failed their CRC or exceeded MaxRecord
	BadRecords int  // other records skipped, among them messages whose channel was lost
	BadCRC     bool // the data as a whole, or the summary, failed its CRC
}

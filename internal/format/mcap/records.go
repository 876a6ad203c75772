package mcap

import (
	"bytes"
	"fmt"
)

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

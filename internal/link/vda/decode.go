package vda

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"roverd/internal/core/fleet"
)

// Decode reads a message of the topic Order or InstantActions. A payload that is longer than MaxMessage is refused,
// so the caller may truncate it beyond that length. An empty list of instant actions gives an empty message.
func (v *Vehicle) Decode(topic Topic, payload []byte) fleet.Message {
	if len(payload) <= MaxMessage {
		payload = bytes.TrimPrefix(payload, []byte("\uFEFF")) // some Windows programs write a byte order mark
	}
	top := &object{errors: &firstErrors{}}
	var whole bool
	top.fields, whole = split(payload[:min(len(payload), MaxMessage)])
	if cause := unreadable(payload, whole); cause != "" {
		return refusal(topic, top, fleet.Error{Type: fleet.ValidationError, Text: "the message " + cause})
	}
	var m fleet.Message
	headerID := v.readHeader(top)
	if topic == Order {
		m.Order = v.readOrder(top)
		m.Order.Header = headerID
	} else {
		m.Instant = v.readInstant(top)
	}
	if problem := cmp.Or(top.errors.malformed, top.errors.unusable); problem != nil {
		return refusal(topic, top, *problem)
	}
	return m
}

// unreadable returns why a payload cannot be parsed at all, or "".
func unreadable(payload []byte, whole bool) string {
	if len(payload) > MaxMessage {
		return fmt.Sprintf("is longer than %d bytes", MaxMessage)
	}
	if !utf8.Valid(payload) {
		return "is not UTF-8"
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(payload, &struct{}{})); ok {
		return fmt.Sprintf("is not JSON at byte %d: %v", syntax.Offset, syntax)
	}
	if !whole {
		return fmt.Sprintf("must be a JSON object of at most %d fields", maxFields)
	}
	return ""
}

func (v *Vehicle) readHeader(top *object) (headerID uint32) {
	g := &v.config.Ground
	headerID = top.count("headerId")
	top.id("timestamp") // not compared with a clock, which a rover may not have set
	if version := top.id("version"); !strings.HasPrefix(version, "2.") {
		top.malformed("version", "is %.40q, but this rover speaks 2.0 and 2.1", version)
	}
	for _, own := range [][2]string{{"manufacturer", g.Manufacturer}, {"serialNumber", g.SerialNumber}} {
		if got := top.id(own[0]); got != own[1] {
			top.malformed(own[0], "is %.80q, but this rover's is %q", got, own[1])
		}
	}
	return headerID
}

// refusal returns the error with references to whichever of the message's ids can be read.
func refusal(topic Topic, top *object, e fleet.Error) fleet.Message {
	references := []fleet.Reference{{Key: "topic", Value: string(topic)}}
	keys := []string{"headerId"}
	if topic == Order {
		keys = append(keys, "orderId", "orderUpdateId")
	}
	for _, key := range keys {
		var value string
		if raw := top.fields[key]; json.Unmarshal(raw, &value) != nil {
			if _, err := strconv.ParseFloat(string(raw), 64); err != nil {
				continue
			}
			value = string(bytes.TrimSpace(raw))
		}
		references = append(references, fleet.Reference{Key: key, Value: truncate(value, maxID)})
	}
	if topic == Order && e.Type == fleet.ValidationError {
		// A fleet manager would take it for the failure of one action, and go on waiting for the order.
		e.References = slices.DeleteFunc(e.References, func(r fleet.Reference) bool { return r.Key == "actionId" })
	}
	e.Text, e.References = truncate(e.Text, maxText), append(references, e.References...)
	return fleet.Message{Refused: &e}
}

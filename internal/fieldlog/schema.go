package fieldlog

import (
	"cmp"
	"encoding"
	"encoding/json"
	"maps"
	"reflect"
	"strings"

	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/internal/format/mcap"
	"roverd/internal/format/rosmsg"
)

// channelFor describes a topic. Every one has a schema, as some viewers insist on it.
func channelFor(topic string) mcap.Channel {
	switch topic {
	case TopicHeader:
		return jsonChannel(topic, "Header", reflect.TypeFor[storedHeader]())
	case TopicSnapshot:
		return jsonChannel(topic, "Snapshot", reflect.TypeFor[Snapshot]())
	case TopicTick:
		return jsonChannel(topic, "Tick", reflect.TypeFor[Tick]())
	case TopicGap:
		return jsonChannel(topic, "Gap", reflect.TypeFor[Gap]())
	case TopicStatus:
		return jsonChannel(topic, "Status", reflect.TypeFor[Status]())
	case TopicEvents, TopicMarks:
		return jsonChannel(topic, "Event", reflect.TypeFor[event.Event]())
	}
	name := cmp.Or(map[string]string{
		TopicLog: rosmsg.LogType, TopicOdometry: rosmsg.OdometryType, TopicTF: rosmsg.TFMessageType, TopicTFStatic: rosmsg.TFMessageType,
		TopicMap: rosmsg.OccupancyGridType, TopicRoute: rosmsg.PathType, TopicBand: rosmsg.PathType, TopicFootprint: rosmsg.PolygonStampedType,
	}[topic], rosmsg.LaserScanType)
	return mcap.Channel{
		Topic: topic, Encoding: rosmsg.MessageEncoding,
		Schema: mcap.Schema{Name: name, Encoding: rosmsg.SchemaEncoding, Data: rosmsg.Schema(name)},
	}
}

func jsonChannel(topic, name string, t reflect.Type) mcap.Channel {
	data, _ := json.Marshal(schemaOf(t)) // it holds only text
	return mcap.Channel{Topic: topic, Encoding: "json", Schema: mcap.Schema{Name: "roverd." + name, Encoding: "jsonschema", Data: data}}
}

// A schema is as much of JSON Schema as viewers understand.
type schema struct {
	Type       string            `json:"type"`
	Properties map[string]schema `json:"properties,omitzero"`
	Items      *schema           `json:"items,omitempty"`
}

func schemaOf(t reflect.Type) schema {
	switch kind, zero := t.Kind(), reflect.Zero(t); {
	case kind == reflect.Pointer:
		return schemaOf(t.Elem())
	case t == reflect.TypeFor[json.RawMessage]():
	case t.Implements(reflect.TypeFor[encoding.TextMarshaler]()), kind == reflect.String, t == reflect.TypeFor[[]byte]():
		return schema{Type: "string"} // the marshalers are times, levels and kinds of sensor
	case kind == reflect.Bool:
		return schema{Type: "boolean"}
	case zero.CanInt(), zero.CanUint(), zero.CanFloat():
		return schema{Type: "number"}
	case kind == reflect.Slice, kind == reflect.Array:
		return schema{Type: "array", Items: new(schemaOf(t.Elem()))}
	case kind == reflect.Struct:
		return schema{Type: "object", Properties: propertiesOf(t)}
	}
	return schema{Type: "object", Properties: map[string]schema{}}
}

func propertiesOf(t reflect.Type) map[string]schema {
	properties := map[string]schema{}
	for f := range t.Fields() {
		if name := jsonName(f); name == "" {
			maps.Copy(properties, schemaOf(f.Type).Properties)
		} else if f.IsExported() && name != "-" {
			properties[name] = schemaOf(f.Type)
		}
	}
	return properties
}

// jsonName is empty for an embedded struct, whose fields JSON takes for those of the outer one.
func jsonName(f reflect.StructField) string {
	name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
	if f.Anonymous {
		return name
	}
	return cmp.Or(name, f.Name)
}

// The topics. The LiDARs after the first have /scan_1, /scan_2 and so on.
const (
	TopicHeader    = "/roverd/header"
	TopicSnapshot  = "/roverd/snapshot"
	TopicTick      = "/roverd/tick"
	TopicGap       = "/roverd/gap"
	TopicStatus    = "/status"
	TopicEvents    = "/events"
	TopicMarks     = "/marks"
	TopicLog       = "/log"
	TopicScan      = sensor.ScanTopic
	TopicOdometry  = sensor.OdometryTopic
	TopicTF        = "/tf"
	TopicTFStatic  = "/tf_static"
	TopicMap       = "/map"
	TopicRoute     = "/route"
	TopicBand      = "/band"
	TopicFootprint = "/footprint"
)

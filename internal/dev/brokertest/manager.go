package brokertest

import (
	"bytes"
	"fmt"
	"path"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"roverd/internal/dev/shared"
)

// A Message is one that a rover has published.
type Message struct {
	Topic    string
	Payload  []byte
	Retained bool
}

// A FleetManager stands in for a real one. It records and validates everything that rovers publish.
type FleetManager struct {
	tb         testing.TB
	client     paho.Client
	schemas    string
	subscribed atomic.Bool

	mu       sync.Mutex
	closed   bool
	messages []Message
	next     map[string]int // the index at which Await continues, by topic
}

// NewFleetManager returns a fleet manager that has subscribed. It reconnects within 0.1 s of a broker's return.
func NewFleetManager(tb testing.TB, b *Broker) *FleetManager {
	tb.Helper()
	m := &FleetManager{tb: tb, schemas: shared.Path(tb, schemaFolder), next: map[string]int{}}
	m.client = paho.NewClient(paho.NewClientOptions().AddBroker(b.URL).SetAutoReconnect(false))
	var reconnecting sync.WaitGroup
	reconnecting.Go(func() {
		for ; tb.Context().Err() == nil; time.Sleep(50 * time.Millisecond) {
			m.connect()
		}
	})
	tb.Cleanup(func() {
		reconnecting.Wait()
		m.locked(func() { m.closed = true })
		m.client.Disconnect(100)
	})
	m.awaitReady("a subscription")
	return m
}

func (m *FleetManager) locked(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *FleetManager) connect() {
	if m.ready() {
		return
	}
	m.subscribed.Store(false)
	done := func(t paho.Token) bool { return t.WaitTimeout(5*time.Second) && t.Error() == nil }
	ok := done(m.client.Connect()) && done(m.client.Subscribe("uagv/v2/#", 1, m.receive))
	m.subscribed.Store(ok)
}

func (m *FleetManager) ready() bool { return m.subscribed.Load() && m.client.IsConnectionOpen() }

func (m *FleetManager) receive(_ paho.Client, in paho.Message) {
	if level := path.Base(in.Topic()); level == "order" || level == "instantActions" {
		return
	}
	err := validate(m.schemas, in.Topic(), in.Payload())
	m.locked(func() {
		if err != nil && !m.closed {
			m.tb.Errorf("%v", err)
		}
		m.messages = append(m.messages, Message{Topic: in.Topic(), Payload: in.Payload(), Retained: in.Retained()})
	})
}

func (m *FleetManager) awaitReady(what string) {
	m.tb.Helper()
	for start := time.Now(); !m.ready(); time.Sleep(5 * time.Millisecond) {
		if time.Since(start) > timeout {
			m.tb.Fatalf("waited in vain for %s", what)
		}
	}
}

// Publish returns when the broker has the message.
func (m *FleetManager) Publish(topic, payload string) {
	m.tb.Helper()
	m.publish(topic, payload, false)
}

// Retain is Publish for a message that the broker keeps for later subscribers.
func (m *FleetManager) Retain(topic, payload string) {
	m.tb.Helper()
	m.publish(topic, payload, true)
}

func (m *FleetManager) publish(topic, payload string, retained bool) {
	m.tb.Helper()
	m.awaitReady("the broker")
	if t := m.client.Publish(topic, 1, retained, payload); !t.WaitTimeout(timeout) || t.Error() != nil {
		m.tb.Fatalf("could not publish on %s: %v", topic, t.Error())
	}
}

// Messages returns all that rovers have published so far.
func (m *FleetManager) Messages() (all []Message) {
	m.locked(func() { all = slices.Clip(m.messages) })
	return all
}

// Await returns the first message on a topic that satisfies ok, after the one that it last returned for that topic.
func (m *FleetManager) Await(topic string, ok func(payload []byte) bool) []byte {
	m.tb.Helper()
	var i int
	var last []byte
	m.locked(func() { i = m.next[topic] })
	for start := time.Now(); time.Since(start) < timeout; time.Sleep(5 * time.Millisecond) {
		for all := m.Messages(); i < len(all); i++ {
			if all[i].Topic != topic {
				continue
			}
			last = all[i].Payload
			if ok(last) {
				m.locked(func() { m.next[topic] = i + 1 })
				return last
			}
		}
	}
	m.tb.Fatalf("waited in vain on %s; the last message was: %.3000s", topic, last)
	return nil
}

const schemaFolder = "data/vda5050"

// compiled holds the schemas by file, as compiling one takes a hundred times longer than using it.
var compiled sync.Map //nolint:gochecknoglobals // a cache of files that never change

// Validate checks a message against the schema for the last level of its topic.
func Validate(tb testing.TB, topic string, payload []byte) {
	tb.Helper()
	if err := validate(shared.Path(tb, schemaFolder), topic, payload); err != nil {
		tb.Errorf("%v", err)
	}
}

func validate(folder, topic string, payload []byte) error {
	file := filepath.Join(folder, path.Base(topic)+".schema")
	known, _ := compiled.Load(file)
	schema, ok := known.(*jsonschema.Schema)
	if !ok {
		compiler := jsonschema.NewCompiler()
		compiler.AssertFormat()
		var err error
		if schema, err = compiler.Compile(file); err != nil {
			return fmt.Errorf("no schema for %s: %w", topic, err)
		}
		compiled.Store(file, schema)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(payload))
	if err == nil {
		err = schema.Validate(value)
	}
	if err != nil {
		return fmt.Errorf("%s: %w\n%.2000s", topic, err, payload)
	}
	return nil
}

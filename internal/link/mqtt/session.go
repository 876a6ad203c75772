package mqtt

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"roverd/internal/link/vda"
)

// A connection is one MQTT session.
type connection struct {
	client  paho.Client
	open    context.Context // its cause says why the connection ended
	vehicle *vda.Vehicle
	timeout time.Duration
}

// session connects, and publishes until the connection ends or the link is closed.
func (s *sender) session() error {
	a, err := readAccess(s.config) // read each time, so that a renewed certificate or password needs no restart
	if err != nil {
		return err
	}
	will, err := s.vehicle.Connection(vda.Broken, time.Now())
	if err != nil {
		return err
	}
	conn, err := a.dial(s.closing, s.timing.timeout)
	if err != nil {
		return err
	}
	// Closing the socket ends the client's goroutines, and makes the broker publish the will unless the client disconnected.
	open, end := context.WithCancelCause(s.alive)
	defer end(nil)
	context.AfterFunc(open, func() { _ = conn.Close() })

	const mqtt311 = 4
	options := paho.NewClientOptions().AddBroker("tcp://broker").SetProtocolVersion(mqtt311).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return bounded(conn), nil }).
		SetClientID(s.config.Manufacturer+":"+s.config.SerialNumber).SetUsername(a.user).SetPassword(a.password).
		SetCleanSession(true).SetAutoReconnect(false).SetBinaryWill(s.vehicle.Path(vda.Connection), will, 1, true).
		SetKeepAlive(s.timing.keepAlive).SetPingTimeout(s.timing.keepAlive * 2 / 5).
		SetConnectTimeout(s.timing.timeout).SetWriteTimeout(s.timing.timeout).
		SetDefaultPublishHandler(s.receive).SetConnectionLostHandler(func(_ paho.Client, err error) { end(err) })
	c := &connection{client: paho.NewClient(options), open: open, vehicle: s.vehicle, timeout: s.timing.timeout}
	if err := c.await(c.client.Connect()); err != nil {
		return err
	}
	if err := c.subscribe(); err != nil {
		return err
	}
	if err := c.announce(vda.Online); err != nil {
		return err
	}
	if err := s.serve(c); err != nil {
		return err
	}
	if err := c.announce(vda.Offline); err != nil {
		return err
	}
	c.client.Disconnect(100)
	return nil
}

func (c *connection) await(t paho.Token) error {
	select {
	case <-t.Done():
		return t.Error()
	case <-c.open.Done():
		return context.Cause(c.open)
	case <-time.After(c.timeout):
		return errors.New("the broker does not answer")
	}
}

// subscribe asks for QoS 0, at which a broker keeps the order of messages across both topics.
func (c *connection) subscribe() error {
	token := c.client.SubscribeMultiple(map[string]byte{c.vehicle.Path(vda.Order): 0, c.vehicle.Path(vda.InstantActions): 0}, nil)
	if err := c.await(token); err != nil {
		return err
	}
	for _, topic := range []vda.Topic{vda.Order, vda.InstantActions} {
		if qos, ok := token.(*paho.SubscribeToken).Result()[c.vehicle.Path(topic)]; !ok || qos > 2 {
			return fmt.Errorf("the broker refuses a subscription to %s; see its access list", c.vehicle.Path(topic))
		}
	}
	return nil
}

func (c *connection) announce(p vda.Presence) error {
	payload, err := c.vehicle.Connection(p, time.Now())
	if err != nil {
		return err
	}
	return c.publish(vda.Connection, 1, payload)
}

// publish returns when the message is written, or at QoS 1 when the broker has acknowledged it.
func (c *connection) publish(topic vda.Topic, qos byte, payload []byte) error {
	return c.await(c.client.Publish(c.vehicle.Path(topic), qos, topic == vda.Connection || topic == vda.Factsheet, payload))
}

func (s *sender) receive(_ paho.Client, m paho.Message) {
	for _, topic := range []vda.Topic{vda.Order, vda.InstantActions} {
		switch {
		case m.Topic() != s.vehicle.Path(topic), len(m.Payload()) == 0: // which is how a retained message is removed
		case m.Retained():
			s.log.Warn("a retained message is ignored, as it may be stale", "topic", m.Topic())
		default:
			s.inbox.put(s.vehicle.Decode(topic, m.Payload()))
		}
	}
}

// run keeps the link up until it is closed.
func (l *Link) run() {
	defer close(l.done)
	s := &sender{Link: l}
	endpoint, _ := l.config.Endpoint()
	s.log = l.log.With("broker", endpoint.Address)
	for retry := l.timing.firstRetry; ; retry = min(2*retry, l.timing.lastRetry) {
		s.upSince, s.steady = time.Time{}, false
		err := s.session()
		l.outbox.down(s.steady)
		if l.closing.Err() != nil {
			return
		}
		s.logDown(err)
		if s.steady {
			retry = l.timing.firstRetry
		}
		select {
		case <-l.closing.Done():
			return
		case <-time.After(retry - rand.N(retry/4)): // jitter, so that a fleet does not reconnect all at once
		}
	}
}

// logDown logs why the link is down, unless that is what it last logged.
func (s *sender) logDown(err error) {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err // without port numbers, which differ each time
	}
	cause := err.Error()
	if errors.Is(err, io.EOF) {
		cause = "the broker closed the connection"
	}
	s.flapping = !s.upSince.IsZero() && !s.steady
	if s.flapping {
		cause += ", soon after it was made; has another rover the same ground.serial_number?"
	}
	if cause != s.downCause {
		s.log.Warn("the ground link is down", "cause", cause)
	}
	s.downCause = cause
}

// logUp logs that the link is up, unless that is what it last logged.
func (s *sender) logUp() {
	if s.downCause != "" || !s.loggedUp {
		s.log.Info("the ground link is up")
	}
	s.downCause, s.loggedUp = "", true
}

package link

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"roverd/internal/dev/brokertest"
	"roverd/internal/dev/shared"
)

const password = "only for this test"

// guardedBroker starts a broker with the files that the manual gives, and users for a manager and two rovers.
func guardedBroker(t *testing.T) *brokertest.Broker {
	manual, err := os.ReadFile(filepath.Join(shared.Root(t), "docs", "fleet.md"))
	check(t, err)
	dir := t.TempDir()
	file := func(name string) string {
		block := regexp.MustCompile("(?s)```\n(# /etc/mosquitto/" + name + "\n.*?)```").FindSubmatch(manual)
		if block == nil {
			t.Fatalf("the manual has no /etc/mosquitto/%s", name)
		}
		return strings.ReplaceAll(string(block[1]), "/etc/mosquitto", dir)
	}
	check(t, os.WriteFile(filepath.Join(dir, "acl"), []byte(file("acl")), 0o600))
	if _, err := exec.LookPath("mosquitto_passwd"); err != nil && os.Getenv("CI") != "true" {
		t.Skip("needs mosquitto, which is not installed")
	}
	users := filepath.Join(dir, "passwd")
	check(t, os.WriteFile(users, []byte("manager:"+password+"\n1:"+password+"\n2:"+password+"\n"), 0o600))
	check(t, exec.CommandContext(t.Context(), "mosquitto_passwd", "-U", users).Run())
	return brokertest.StartBroker(t, file("conf.d/fleet.conf"))
}

// A user is a client of the broker that listens to all that it may.
type user struct {
	t      *testing.T
	client mqtt.Client

	mu       sync.Mutex
	messages []brokertest.Message
}

func logIn(t *testing.T, broker *brokertest.Broker, name string) *user {
	u := &user{t: t, client: mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker.URL).SetUsername(name).SetPassword(password))}
	u.finish(u.client.Connect())
	t.Cleanup(func() { u.client.Disconnect(100) })
	u.finish(u.client.Subscribe("#", 1, func(_ mqtt.Client, m mqtt.Message) {
		u.mu.Lock()
		defer u.mu.Unlock()
		u.messages = append(u.messages, brokertest.Message{Topic: m.Topic(), Payload: m.Payload()})
	}))
	return u
}

func (u *user) finish(token mqtt.Token) {
	u.t.Helper()
	if !token.WaitTimeout(time.Minute) || token.Error() != nil {
		u.t.Fatalf("the broker does not answer, or refuses: %v", token.Error())
	}
}

func (u *user) publish(topic, payload string) { u.finish(u.client.Publish(topic, 1, false, payload)) }

// topicsWith returns the topic of each message so far that has the text in it.
func (u *user) topicsWith(text string) (topics []string) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, m := range u.messages {
		if strings.Contains(string(m.Payload), text) {
			topics = append(topics, m.Topic)
		}
	}
	return topics
}

func (u *user) await(topic, text string) {
	u.t.Helper()
	waitFor(u.t, text+" on "+topic, func() bool { return slices.Contains(u.topicsWith(text), topic) })
}

// Rover 2 is real. A plain client stands for rover 1, and tries every topic of both.
func TestTheManualsAccessListConfinesEachRover(t *testing.T) {
	t.Parallel()
	broker := guardedBroker(t)
	manager, neighbour := logIn(t, broker, "manager"), logIn(t, broker, "1")
	credentials := filepath.Join(t.TempDir(), "mqtt.txt")
	check(t, os.WriteFile(credentials, []byte("2\n"+password+"\n"), 0o600))
	stop := startRover(t, broker, 2, "ground.credentials_file="+credentials)

	manager.await(topicOf(2, "connection"), "ONLINE")
	manager.publish(topicOf(2, "order"), lineOrder(2, 1, 1.5))
	manager.publish(topicOf(2, "instantActions"), `{"headerId":1,"timestamp":"2026-01-01T12:00:00Z","version":"2.1.0","manufacturer":"roverd",
"serialNumber":"2","actions":[{"actionId":"sheet","actionType":"factsheetRequest","blockingType":"NONE"}]}`)
	manager.await(topicOf(2, "state"), `"sheet"`)
	manager.await(topicOf(2, "factsheet"), "typeSpecification")
	manager.await(topicOf(2, "visualization"), "agvPosition")
	manager.await(topicOf(2, "state"), `"completed"`)
	stop()
	manager.await(topicOf(2, "connection"), "OFFLINE")

	// The broker keeps a sender's order, so when its last message has come, none before it is still under way.
	var own []string
	for _, serial := range []int{2, 1} {
		for i, name := range []string{"order", "instantActions", "connection", "factsheet", "visualization", "state"} {
			if neighbour.publish(topicOf(serial, name), "from rover 1"); serial == 1 && i >= 2 {
				own = append(own, topicOf(serial, name))
			}
		}
	}
	manager.await(topicOf(1, "state"), "from rover 1")
	if got := manager.topicsWith("from rover 1"); !slices.Equal(got, own) {
		t.Errorf("rover 1 can write %q, but should write only %q", got, own)
	}
	own = []string{topicOf(1, "instantActions"), topicOf(1, "order")}
	for _, topic := range own {
		manager.publish(topic, "for rover 1")
	}
	neighbour.await(topicOf(1, "order"), "for rover 1")
	if got := neighbour.topicsWith(""); !slices.Equal(got, own) {
		t.Errorf("rover 1 has read %q, but should read only %q", got, own)
	}

	stranger := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(broker.URL)).Connect()
	if !stranger.WaitTimeout(time.Minute) || stranger.Error() == nil {
		t.Error("a client without a password is not refused")
	}
}

package console

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"

	"roverd/internal/link/station"
)

const maxResponse = 1 << 20

// A Client talks to the roverd that listens on a control socket.
type Client struct{ Socket string }

// Do sends a command, and returns nil or why it was not carried out.
func (c Client) Do(ctx context.Context, request Request) error {
	body, err := json.Marshal(request)
	if err == nil {
		_, err = c.roundTrip(ctx, http.MethodPost, "/api/command", body)
	}
	return err
}

// Status returns the rover's status.
func (c Client) Status(ctx context.Context) (status station.Status, err error) {
	data, err := c.roundTrip(ctx, http.MethodGet, "/api/status", nil)
	if err == nil {
		err = json.Unmarshal(data, &status)
	}
	return status, err
}

func (c Client) roundTrip(ctx context.Context, method, path string, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, "http://localhost"+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	client := http.Client{Timeout: station.MaxWait + writeTimeout, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext:       func(ctx context.Context, _, _ string) (net.Conn, error) { return dialUnix(ctx, c.Socket) },
	}}
	response, err := client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok && ctx.Err() == nil {
		if op, ok := errors.AsType[*net.OpError](err); ok {
			failed.Err = op.Err
		}
		return nil, fmt.Errorf("no roverd answers on %s: %w", c.Socket, failed.Err)
	} else if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(io.LimitReader(response.Body, maxResponse))
	if err != nil || response.StatusCode == http.StatusOK {
		return data, cmp.Or(ctx.Err(), err)
	}
	var answer Answer
	_ = json.Unmarshal(data, &answer) // the status line will do instead
	return nil, errors.New(cmp.Or(answer.Error, response.Status))
}

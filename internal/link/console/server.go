// Package console serves a station over HTTP: to browsers on a TCP port, and to roverd ctl on a Unix socket.
package console

import (
	"context"
	"embed"
	"encoding/json"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/link/station"
	"roverd/internal/site/web"
)

const (
	maxConnections = 256 // per listener; well above the limit on subscribers, so that a stop can always connect
	maxHeaderBytes = 16 << 10
	sendBuffer     = 64 << 10 // by default the kernel would buffer minutes of stale events for a slow client
	readTimeout    = 5 * time.Second
	writeTimeout   = 5 * time.Second // for each chunk of a response
	idleTimeout    = 30 * time.Second
	closeTimeout   = 200 * time.Millisecond
)

// Options are a server's dependencies.
type Options struct {
	Station *station.Station
	Log     *slog.Logger
	Logs    Logs
}

// A Server is the console and the control socket.
type Server struct {
	URL string // of the console; empty if there is none

	options   Options
	site      func() ([]byte, error)
	reporting chan struct{} // holds a token while a report is made
	servers   []*http.Server
}

// Start serves until Close. Failing to listen is only a warning, since the rover can run without a console.
func Start(rover *setup.Rover, options Options) (*Server, error) {
	c, log := rover.Config, options.Log
	token, err := c.Console.Token()
	if err != nil {
		return nil, err
	}
	s := &Server{options: options, reporting: make(chan struct{}, 1)}
	s.site = sync.OnceValues(func() ([]byte, error) {
		site, err := web.NewSite(rover.Site, c.Robot.Footprint)
		if err != nil {
			return nil, err
		}
		return json.Marshal(site)
	})
	path := SocketPath(c.Daemon.Socket)
	if l, err := listenUnix(path); err != nil {
		log.Warn("roverd ctl cannot reach this rover; name another daemon.socket: " + err.Error())
	} else {
		s.serve(l, s.api())
		log.Info("control socket: " + path)
	}
	if c.Console.Listen == "" {
		return s, nil
	}
	if l, err := net.Listen("tcp", c.Console.Listen); err != nil {
		log.Warn("there is no console; name another console.listen: " + err.Error())
	} else {
		s.URL = "http://" + l.Addr().String() + "/"
		s.serve(l, sameSite(hostsFor(c.Console.Listen, l.Addr()), withPage(withToken(token, s.api()))))
		log.Info("console: " + s.URL)
	}
	return s, nil
}

func (s *Server) serve(l net.Listener, handler http.Handler) {
	open := connCounter{perHost: map[string]int{}}
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeaderBytes, ReadTimeout: readTimeout, WriteTimeout: station.MaxWait + writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(s.options.Log.Handler(), slog.LevelWarn),
		ConnState: func(c net.Conn, state http.ConnState) {
			switch state {
			case http.StateClosed:
				open.add(c.RemoteAddr(), -1)
			case http.StateNew:
				admitted := open.add(c.RemoteAddr(), 1)
				if !admitted {
					_ = c.Close()
				} else if tcp, ok := c.(*net.TCPConn); ok {
					_ = tcp.SetWriteBuffer(sendBuffer) // only an optimisation
				}
			default:
			}
		},
	}
	s.servers = append(s.servers, server)
	go func() { _ = server.Serve(l) }() // it ends only with Close
}

// Close gives responses in progress a moment to finish, and then ends every connection.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	for _, server := range s.servers {
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
	}
}

// A deadlineWriter renews the write deadline for each chunk, so a long response lasts while the client keeps reading.
type deadlineWriter struct{ http.ResponseWriter }

func (w deadlineWriter) Write(data []byte) (n int, err error) {
	const chunk = 32 << 10
	for n < len(data) && err == nil {
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTimeout)) // the write fails too
		var more int
		more, err = w.ResponseWriter.Write(data[n:min(len(data), n+chunk)])
		n += more
	}
	return n, err
}

// maxPerHost keeps connections free for the operator's stop, even if one host opens as many as it can.
const maxPerHost = maxConnections * 3 / 4

// A connCounter counts the open connections.
type connCounter struct {
	mu      sync.Mutex
	all     int
	perHost map[string]int
}

// add counts a connection that has opened (1) or closed (-1), and reports whether the limits still hold.
func (c *connCounter) add(from net.Addr, change int) (withinLimits bool) {
	host := ""
	if tcp, ok := from.(*net.TCPAddr); ok {
		host = tcp.IP.String()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.all += change
	c.perHost[host] += change
	if c.perHost[host] == 0 {
		delete(c.perHost, host)
	}
	return c.all <= maxConnections && c.perHost[host] <= maxPerHost
}

//go:embed page
var page embed.FS

// withPage serves the page's static files, which need no token, and passes other requests to next.
func withPage(next http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/index.html") })
	mux.Handle("GET /page/{name}", http.FileServerFS(page))
	shared, _ := fs.Glob(web.Assets(), "*") // fails only for an invalid pattern
	for _, name := range shared {
		mux.Handle("GET /"+name, http.FileServerFS(web.Assets()))
	}
	mux.Handle("/", next)
	return mux
}

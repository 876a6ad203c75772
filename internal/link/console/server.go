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
	maxConnections = 256 // on each listener; well above the subscribers, so that they cannot shut a stop out
	maxHeaderBytes = 16 << 10
	sendBuffer     = 64 << 10 // left alone, the kernel would keep minutes of old news for a slow client
	readTime       = 5 * time.Second
	writeTime      = 5 * time.Second // for each piece of an answer
	idleTime       = 30 * time.Second
	closeTime      = 200 * time.Millisecond
)

// Options is what a server is given besides its rover.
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

// Start serves until Close. An address that cannot be had is only warned of, since the rover can do without.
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
	open := door{perHost: map[string]int{}}
	server := &http.Server{
		Handler: handler, MaxHeaderBytes: maxHeaderBytes, ReadTimeout: readTime, WriteTimeout: station.MaxWait + writeTime, IdleTimeout: idleTime,
		ErrorLog: slog.NewLogLogger(s.options.Log.Handler(), slog.LevelWarn),
		ConnState: func(c net.Conn, state http.ConnState) {
			if state == http.StateClosed {
				open.count(c.RemoteAddr(), -1)
			} else if state == http.StateNew && !open.count(c.RemoteAddr(), 1) {
				_ = c.Close()
			} else if tcp, ok := c.(*net.TCPConn); ok && state == http.StateNew {
				_ = tcp.SetWriteBuffer(sendBuffer) // it works without, too
			}
		},
	}
	s.servers = append(s.servers, server)
	go func() { _ = server.Serve(l) }() // it ends only with Close
}

// Close gives answers under way a moment, and then ends every connection.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), closeTime)
	defer cancel()
	for _, server := range s.servers {
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
	}
}

// A patientWriter lets an answer take as long as it likes, while the client keeps reading.
type patientWriter struct{ http.ResponseWriter }

func (w patientWriter) Write(data []byte) (n int, err error) {
	const piece = 32 << 10
	for n < len(data) && err == nil {
		_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writeTime)) // the write fails too
		var more int
		more, err = w.ResponseWriter.Write(data[n:min(len(data), n+piece)])
		n += more
	}
	return n, err
}

// maxPerHost leaves room for the operator's stop when one machine takes all the connections that it can.
const maxPerHost = maxConnections * 3 / 4

// A door counts the open connections.
type door struct {
	mu      sync.Mutex
	all     int
	perHost map[string]int
}

// count notes that a connection has come (1) or gone (-1), and reports whether there is room for those that are open.
func (d *door) count(from net.Addr, change int) (room bool) {
	host := ""
	if tcp, ok := from.(*net.TCPAddr); ok {
		host = tcp.IP.String()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.all += change
	if d.perHost[host] += change; d.perHost[host] == 0 {
		delete(d.perHost, host)
	}
	return d.all <= maxConnections && d.perHost[host] <= maxPerHost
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

package console

import (
	"net"
	"sync"
)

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

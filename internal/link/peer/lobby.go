package peer

import (
	"net"
	"slices"
	"sync"
)

const maxUnproven = 64

// A lobby holds the connections whose other end has not yet proved who it is.
type lobby struct {
	mu      sync.Mutex
	waiting []guest // the oldest first
}

type guest struct {
	conn net.Conn
	host string
}

// enter makes room at the cost of the host that has the most connections, so that one machine cannot keep the others out.
func (l *lobby) enter(g guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.waiting = append(l.waiting, g); len(l.waiting) <= maxUnproven {
		return
	}
	counts, most := map[string]int{}, 0
	for _, g := range l.waiting {
		counts[g.host]++
		most = max(most, counts[g.host])
	}
	i := slices.IndexFunc(l.waiting, func(g guest) bool { return counts[g.host] == most })
	_ = l.waiting[i].conn.Close()
	l.waiting = slices.Delete(l.waiting, i, i+1)
}

func (l *lobby) leave(g guest) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.waiting = slices.DeleteFunc(l.waiting, func(other guest) bool { return other == g })
}

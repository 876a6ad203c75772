package device

import "sync"

// A newest holds the last value that one goroutine has for another.
type newest[T any] struct {
	mu    sync.Mutex
	value T
	fresh bool
}

func (n *newest[T]) put(value T) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.value, n.fresh = value, true
}

// take returns the value, and whether this is the first time.
func (n *newest[T]) take() (value T, fresh bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	fresh, n.fresh = n.fresh, false
	return n.value, fresh
}

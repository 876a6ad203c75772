package hw

import "sync"

// A newest holds the last value that one goroutine has for another.
type newest[T any] struct {
	mu    sync.Mutex
	value T
	fresh bool
}

// put returns the value that it replaces, so that its memory can be used again.
func (n *newest[T]) put(value T) (old T) {
	n.mu.Lock()
	defer n.mu.Unlock()
	old, n.value, n.fresh = n.value, value, true
	return old
}

// take returns the value, and whether this is the first time.
func (n *newest[T]) take() (value T, fresh bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	fresh, n.fresh = n.fresh, false
	return n.value, fresh
}

// swap is take for a value whose memory must have one owner: it leaves a spare in its place.
// It does nothing if the value has been taken before.
func (n *newest[T]) swap(spare *T) (fresh bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if fresh, n.fresh = n.fresh, false; fresh {
		*spare, n.value = n.value, *spare
	}
	return fresh
}

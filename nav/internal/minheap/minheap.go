// Package minheap is a priority queue for searches. Unlike container/heap, it does not allocate for each entry.
package minheap

// An Entry is a node of a search, with its priority.
type Entry[P float32 | float64] struct {
	Priority P
	Node     int32
}

// A Heap is a binary heap with the lowest priority first.
type Heap[P float32 | float64] []Entry[P]

// Push adds a node.
func (q *Heap[P]) Push(node int, priority P) {
	e := Entry[P]{priority, int32(node)}
	*q = append(*q, e)
	h, i := *q, len(*q)-1
	for ; i > 0 && h[(i-1)/2].Priority > priority; i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i] = e
}

// Pop removes the node with the lowest priority. The heap must not be empty.
func (q *Heap[P]) Pop() (node int, priority P) {
	h, n := *q, len(*q)-1
	top, last, i := h[0], h[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && h[child+1].Priority < h[child].Priority {
			child++
		}
		if h[child].Priority >= last.Priority {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return int(top.Node), top.Priority
}

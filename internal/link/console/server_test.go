package console

import (
	"net"
	"testing"
)

func TestOneMachineCannotTakeEveryConnection(t *testing.T) {
	d, greedy, operator := connCounter{perHost: map[string]int{}}, &net.TCPAddr{IP: net.IP{192, 0, 2, 1}}, &net.TCPAddr{IP: net.IP{192, 0, 2, 2}}
	admitted := 0
	for range 2 * maxConnections {
		if d.add(greedy, 1) {
			admitted++
		} else {
			d.add(greedy, -1)
		}
	}
	if admitted != maxPerHost || !d.add(operator, 1) {
		t.Errorf("%d were admitted, and %d are open", admitted, d.all)
	}
}

package route_test

import (
	"fmt"
	"time"

	"roverd/nav/route"
)

func ExampleManager() {
	manager := route.NewManager(route.DefaultConfig())
	manager.Ask(route.Request{Mission: route.Mission{Goal: "lab"}})

	for now := time.Duration(0); manager.Busy(); now += time.Second {
		request, due := manager.Poll(now)
		if !due {
			continue
		}
		fmt.Println(now, manager.State().Status, "attempt", request.ID)
		if request.ID > 1 { // the planner has missed the first
			_ = manager.Receive(route.Answer{ID: request.ID, Outcome: route.NoWay, Message: "the door is shut"})
		}
	}
	fmt.Println(manager.State().Status, manager.State().Message)
	// Output:
	// 0s REQUESTING attempt 1
	// 5s REQUESTING attempt 2
	// ERROR the door is shut
}

package core

import "roverd/internal/order"

// OrderReport returns where the fleet manager's orders stand.
func (c *Core) OrderReport() order.Report { return order.Report{} }

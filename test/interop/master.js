// Has vda-5050-lib's master controller command a rover that stands at the origin, and checks its callbacks.
// It prints "done" when the rover may go offline.
// Usage: node master.js BROKER_URL
import assert from "node:assert/strict";
import { format } from "node:util";
import vda from "vda-5050-lib";

// This is how the library tells of a message that it finds invalid.
console.error = (...words) => setImmediate(() => assert.fail(format(...words)));

const rover = { manufacturer: "roverd", serialNumber: "1" };
const master = new vda.MasterController(
  {
    interfaceName: "uagv",
    vdaVersion: "2.0.0",
    transport: { brokerUrl: process.argv[2] },
    topicObjectValidation: { inbound: true, outbound: true },
  },
  {},
);

let heard = [];
let state;
let positions = 0;

async function until(what, done) {
  for (const deadline = Date.now() + 60_000; !done(); await new Promise((wake) => setTimeout(wake, 5))) {
    assert.ok(Date.now() < deadline, `waited in vain for ${what}, after ${heard.join(", ")}; the state is ${JSON.stringify(state)}`);
  }
}

// expect waits for as many callbacks as it is given, and wants exactly those.
async function expect(...callbacks) {
  await until(callbacks.join(", "), () => heard.length >= callbacks.length || heard.some((callback, i) => callback !== callbacks[i]));
  assert.deepEqual(heard, callbacks);
  heard = [];
}

const action = (actionType, actionId = actionType) => ({ actionType, actionId, blockingType: "HARD" });

function assign(orderId, orderUpdateId, firstSequence, stops) {
  const nodes = stops.map(({ id, x, y = 0, released = true, actions = [] }, i) => (
    { nodeId: id, sequenceId: firstSequence + 2 * i, released, actions, nodePosition: { x, y, mapId: "site" } }));
  const edges = nodes.slice(1).map(({ nodeId, sequenceId, released }, i) => (
    { edgeId: nodes[i].nodeId + nodeId, sequenceId: sequenceId - 1, released, startNodeId: nodes[i].nodeId, endNodeId: nodeId, actions: [] }));
  return master.assignOrder(rover, { orderId, orderUpdateId, nodes, edges }, {
    onNodeTraversed: (node, _edge, _next, { state: { agvPosition: at } }) => {
      const miss = Math.hypot(at.x - node.nodePosition.x, at.y - node.nodePosition.y);
      heard.push(`node ${node.nodeId}${miss < 0.5 ? "" : `, ${miss} m off`}`);
    },
    onEdgeTraversed: (edge) => heard.push(`edge ${edge.edgeId}`),
    onActionStateChanged: ({ actionId, actionStatus }) => heard.push(`${actionId} ${actionStatus}`),
    onOrderProcessed: (error, cancelled, active) =>
      heard.push(`${orderId}/${orderUpdateId} ${error?.errorType ?? (cancelled ? "cancelled" : active ? "awaits more" : "complete")}`),
  });
}

// The library reads the list under its name in VDA 5050 1.1, and validates it under that of 2.0.
const instant = (one) => master.initiateInstantActions(rover, { instantActions: [one], actions: [one] }, {
  onActionStateChanged: ({ actionId, actionStatus }, error) => heard.push(`${actionId} ${actionStatus}${error ? ` ${error.errorType}` : ""}`),
  onActionError: (error) => heard.push(`${one.actionId} ${error.errorType}`),
});

await master.start();
master.trackAgvs((_rover, connection) => heard.push(connection));
await master.subscribe(vda.Topic.State, rover, (next) => (state = next));
await master.subscribe(vda.Topic.Visualization, rover, () => positions++);
await expect("ONLINE");

let factsheet;
await master.subscribe(vda.Topic.Factsheet, rover, (sheet) => (factsheet = sheet));
await instant(action("factsheetRequest"));
await expect("factsheetRequest FINISHED");
await until("the factsheet", () => factsheet);
assert.equal(factsheet.typeSpecification.agvKinematic, "DIFF");

await assign("far", 0, 0, [{ id: "z", x: 5 }]);
await expect("far/0 noRouteError");

// The rover stops at the end of the base.
await assign("one", 0, 0, [{ id: "a", x: 0 }, { id: "b", x: 1 }, { id: "c", x: 2 }, { id: "x", x: 2, y: -2, released: false }]);
await expect("node a", "edge ab", "node b", "edge bc", "node c", "one/0 awaits more");
await until("the rover to stand", () => !state.driving);
assert.deepEqual([state.newBaseRequest, state.nodeStates.map((node) => node.nodeId)], [true, ["x"]]);

// The update replaces the horizon.
await assign("one", 1, 4, [{ id: "c", x: 2 }, { id: "d", x: 3, actions: [action("waitForTrigger", "load")] }, { id: "e", x: 4 }]);
await expect("load WAITING", ...(await arrival()));
await instant(action("next"));
await expect("load FINISHED", "next FINISHED", "edge de", "node e", "one/1 complete");

// A new order follows at once, as soon as the state shows nothing left of the last.
await assign("two", 0, 0, [{ id: "e", x: 4 }, { id: "f", x: 5 }, { id: "g", x: 30, actions: [action("waitForTrigger", "unload")] }]);
await expect("unload WAITING", "node e", "edge ef", "node f");
// If the nodes left the state while the rover still brakes, the library would take the order for complete.
await instant(action("cancelOrder"));
await until("the cancellation", () => heard.includes("cancelOrder FINISHED"));
assert.deepEqual([state.driving, state.orderId, state.lastNodeId, state.nodeStates, state.edgeStates], [false, "two", "f", [], []]);
await expect("unload FAILED", "cancelOrder RUNNING", "two/0 cancelled", "cancelOrder FINISHED");

await instant(action("cancelOrder", "again"));
await expect("again FAILED noOrderToCancel");
await instant(action("pick"));
await expect("pick FAILED instantActionError");
assert.ok(positions > 0, "no visualization has come");

console.log("done");
await expect("OFFLINE");
await master.stop();

// arrival returns the callbacks for d. Its action begins with the state that names the node, or with a later one.
async function arrival() {
  await until("the action on d", () => heard.includes("load RUNNING"));
  return heard[1] === "load RUNNING" ? ["load RUNNING", "edge cd", "node d"] : ["edge cd", "node d", "load RUNNING"];
}

// Reads an MCAP file with other people's code, and prints what it holds as JSON.
// Usage: node check.js FILE
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const { parse } = require("@foxglove/rosmsg");
const { ros2humble } = require("@foxglove/rosmsg-msgs-common");
const { MessageReader, MessageWriter } = require("@foxglove/rosmsg2-serialization");
const zstd = require("@foxglove/wasm-zstd");

await zstd.isLoaded;
const decompressHandlers = { zstd: (data, size) => new Uint8Array(zstd.decompress(data, Number(size))) };
const file = readFileSync(process.argv[2]);

const stream = new McapStreamReader({ decompressHandlers, validateCrcs: true });
stream.append(file);
const seen = { Message: [], Attachment: [], Metadata: [] };
for (let record; (record = stream.nextRecord()); ) seen[record.type]?.push(record);
assert(stream.done(), "the stream reader did not reach the end");

const indexed = await McapIndexedReader.Initialize({
  decompressHandlers,
  readable: {
    size: async () => BigInt(file.length),
    read: async (at, size) => new Uint8Array(file.subarray(Number(at), Number(at + size))),
  },
});
async function count(records) {
  let n = 0;
  for await (const _ of records) n++;
  return n;
}
assert.equal(await count(indexed.readMessages({ validateCrcs: true })), seen.Message.length);
assert.equal(await count(indexed.readAttachments()), seen.Attachment.length);
assert.equal(await count(indexed.readMetadata()), seen.Metadata.length);
assert.equal(Number(indexed.statistics.messageCount), seen.Message.length);

// A schema must have the fields of the stock definition, and a payload must come back byte for byte.
function codec(schema) {
  const types = parse(new TextDecoder().decode(schema.data), { ros2: true });
  const short = (name) => name.replace("/msg/", "/").replace("builtin_interfaces/Time", "time");
  const fields = (type) =>
    type.definitions.filter((f) => !f.isConstant).map((f) => [f.name, short(f.type), !!f.isArray, f.arrayLength]);
  for (const type of types) {
    const name = short(type.name ?? schema.name);
    if (name !== "time") assert.deepEqual(fields(type), fields(ros2humble[name]), name);
  }
  return { reader: new MessageReader(types), writer: new MessageWriter(types) };
}

const codecs = new Map();
const found = { counts: {}, scans: [] };
for (const { channelId, data } of seen.Message) {
  const { topic, schemaId, messageEncoding } = indexed.channelsById.get(channelId);
  const schema = indexed.schemasById.get(schemaId);
  assert(schema, `${topic} has no schema`);
  found.counts[topic] = (found.counts[topic] ?? 0) + 1;
  if (messageEncoding === "json") JSON.parse(new TextDecoder().decode(data));
  if (messageEncoding !== "cdr") continue;

  if (!codecs.has(schemaId)) codecs.set(schemaId, codec(schema));
  const { reader, writer } = codecs.get(schemaId);
  const message = reader.readMessage(new Uint8Array(data));
  if (schema.name === "sensor_msgs/msg/LaserScan") {
    // Sent as bits, since JSON has no infinity or NaN, and JavaScript may change a NaN's bits.
    const { angle_min, angle_increment, range_min, range_max, ranges } = message;
    const values = new Float32Array([angle_min, angle_increment, range_min, range_max, ...ranges]);
    found.scans.push(Buffer.from(values.buffer).toString("base64"));
    if (ranges.some(Number.isNaN)) continue;
  }
  assert(Buffer.from(writer.writeMessage(message)).equals(data), `${topic} is encoded differently`);
}
console.log(JSON.stringify(found));

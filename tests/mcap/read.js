// Usage: node read.js stream|indexed|foxglove FILE
// Prints each message of an MCAP file as a line of JSON, decoded by the schemas in the file itself. "foxglove" is
// like "indexed", but decodes Foxglove's types by its published schemas, and fails if the file's differ from those.
"use strict";
const assert = require("node:assert");
const fs = require("node:fs");
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const protobuf = require("protobufjs");
require("protobufjs/ext/descriptor.js"); // adds Root.fromDescriptor

const [mode, path] = process.argv.slice(2);
const types = new Map();

function publishedType(name) {
  const { generateProto, foxgloveMessageSchemas, foxgloveEnumSchemas } = require("@foxglove/schemas/internal");
  const root = new protobuf.Root();
  for (const file of ["timestamp", "duration"]) root.addJSON(protobuf.common.get(`google/protobuf/${file}.proto`).nested);
  for (const schema of Object.values(foxgloveMessageSchemas)) {
    const enums = Object.values(foxgloveEnumSchemas).filter((each) => each.parentSchemaName === schema.name);
    protobuf.parse(generateProto(schema, enums), root, { keepCase: true });
  }
  return root.lookupType(name);
}

function assertPartOf(own, published) {
  assert.strictEqual(own.fullName, published.fullName);
  for (const field of own.fieldsArray) {
    const other = published.fields[field.name].resolve();
    assert.deepStrictEqual([field.id, field.repeated], [other.id, other.repeated], field.fullName);
    if (field.resolve().resolvedType) assertPartOf(field.resolvedType, other.resolvedType);
    else assert.strictEqual(field.type, other.type, field.fullName);
  }
}

function typeOf({ name, data }) {
  const own = protobuf.Root.fromDescriptor(data, { keepCase: true }).lookupType(name);
  if (mode !== "foxglove" || !name.startsWith("foxglove.")) return own;
  const published = publishedType(name);
  assertPartOf(own, published);
  return published;
}

function print(message, channels, schemas) {
  const { topic, schemaId } = channels.get(message.channelId);
  const type = types.getOrInsertComputed(schemaId, () => typeOf(schemas.get(schemaId)));
  const head = { topic, schema: schemas.get(schemaId).name, logged: `${message.logTime}`, published: `${message.publishTime}` };
  console.log(JSON.stringify({ ...head, ...type.toObject(type.decode(message.data), { longs: String }) }));
}

function readStream(bytes) {
  const reader = new McapStreamReader({ validateCrcs: true });
  const known = { Channel: new Map(), Schema: new Map() };
  reader.append(bytes);
  for (let record; (record = reader.nextRecord()); ) {
    known[record.type]?.set(record.id, record);
    if (record.type === "Message") print(record, known.Channel, known.Schema);
  }
}

async function readIndexed(bytes) {
  const reader = await McapIndexedReader.Initialize({
    readable: {
      size: async () => BigInt(bytes.length),
      read: async (offset, size) => bytes.subarray(Number(offset), Number(offset + size)),
    },
  });
  let count = 0n;
  for await (const message of reader.readMessages({ validateCrcs: true })) {
    print(message, reader.channelsById, reader.schemasById);
    count++;
  }
  if (count !== reader.statistics.messageCount) throw new Error("the statistics miscount the messages");
}

(mode === "stream" ? readStream : readIndexed)(new Uint8Array(fs.readFileSync(path)));

// Usage: node read.js stream|indexed FILE
// Prints each message of an MCAP file as a line of JSON, decoded by the schemas in the file itself.
"use strict";
const fs = require("fs");
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const protobuf = require("protobufjs");
const descriptor = require("protobufjs/ext/descriptor");

const types = new Map();

function print(message, channels, schemas) {
  const { topic, schemaId } = channels.get(message.channelId);
  if (!types.has(schemaId)) {
    const { name, data } = schemas.get(schemaId);
    types.set(schemaId, protobuf.Root.fromDescriptor(descriptor.FileDescriptorSet.decode(data)).lookupType(name));
  }
  const type = types.get(schemaId);
  console.log(JSON.stringify({ topic, ...type.toObject(type.decode(message.data), { longs: String }) }));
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

(process.argv[2] === "indexed" ? readIndexed : readStream)(new Uint8Array(fs.readFileSync(process.argv[3])));

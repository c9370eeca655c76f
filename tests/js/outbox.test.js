import assert from "node:assert/strict";
import { test } from "node:test";
import { Refusal, Unreachable } from "../../roadblock/app/modules/client.js";
import { Outbox } from "../../roadblock/app/modules/outbox.js";

function storage() {
  const items = new Map();
  return {
    get length() {
      return items.size;
    },
    key: (at) => [...items.keys()].reverse()[at], // a browser promises no order
    getItem: (key) => items.get(key),
    setItem: (key, value) => items.set(key, value),
    removeItem: (key) => items.delete(key),
  };
}

const soon = () => new Promise((resolve) => setTimeout(resolve));

test("edits go one at a time, and a refusal holds up no other", async () => {
  const log = [];
  const kept = storage();
  const outbox = new Outbox(async ({ value }) => {
    log.push(`sent ${value}`);
    await soon();
    log.push(`answered ${value}`);
    if (value === 1) throw new Refusal("No.");
  }, kept);
  const ends = await Promise.allSettled([1, 2].map((value) => outbox.send({ do: "set", value })));
  assert.deepEqual(log, ["sent 1", "answered 1", "sent 2", "answered 2"]);
  assert.deepEqual(
    [...ends.map(({ status }) => status), kept.length],
    ["rejected", "fulfilled", 0],
  );
});

test("what cannot be sent waits, and goes again under the same id", async () => {
  const ids = [];
  const outbox = new Outbox(async ({ id }) => {
    if (ids.push(id) === 1) throw new Unreachable(false);
  }, storage());
  const sent = outbox.send({ do: "set" });
  await soon();
  assert.equal(outbox.waiting, 1);
  await outbox.resume();
  await sent;
  assert.deepEqual([outbox.waiting, ids[1]], [0, ids[0]]);
});

test("the next page of the same document finds the edits in order, but no undo", async () => {
  const kept = storage();
  const stopped = () => Promise.reject(new Unreachable(false));
  const pageOf = (document) => Object.assign(new Outbox(stopped, kept), { document });
  const first = pageOf("a");
  for (let value = 0; value < 12; value++) first.send({ do: value === 5 ? "undo" : "set", value });
  const values = pageOf("a")
    .leftOver()
    .map(({ value }) => value);
  assert.deepEqual(values, [0, 1, 2, 3, 4, 6, 7, 8, 9, 10, 11]);
  assert.deepEqual(pageOf("b").leftOver(), []);
});

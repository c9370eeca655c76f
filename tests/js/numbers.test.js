import assert from "node:assert/strict";
import { test } from "node:test";
import { parsed, QUANTITIES, written } from "../../roadblock/app/modules/numbers.js";

const { budget, cars, delay, efficiency } = QUANTITIES;

test("one delay, however it is typed", () => {
  for (const text of ["1.5", " 1,5 ", "90 s", "1.5min", "１.５"])
    assert.equal(parsed(text, delay), 90);
  assert.equal(parsed("", delay), null);
});

test("what is shown reads back as the same value", () => {
  for (let share = 0; share <= 100; share++) {
    assert.equal(parsed(written(share / 100, efficiency), efficiency), share / 100);
  }
});

test("a value that will not do says what to write", () => {
  for (const text of ["", "abc", "-1", "101", "8 km", "1e1", "8..0", "80 constructor"]) {
    assert.throws(() => parsed(text, efficiency), /Write 0 to 100/);
  }
  assert.throws(() => parsed("1.5", cars), /whole number/);
  assert.throws(() => parsed("1,200", budget), /without the comma/);
});

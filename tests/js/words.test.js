import assert from "node:assert/strict";
import { test } from "node:test";
import { againstBest, clock, fileTrouble, percent } from "../../roadblock/app/modules/words.js";
import { isMatch } from "../../roadblock/sweep/report/templates/run_filter.mjs";

test("only certainty reads as 100% or 0%", () => {
  const shares = [0.8734, 0.99999, 1, 0, 0.00001].map((share) => percent(share));
  assert.deepEqual(shares, ["87.3%", ">99.9%", "100%", "0%", "<0.1%"]);
  assert.equal(percent(0.996, 0), ">99%");
});

test("a difference is that of the figures as they are shown", () => {
  assert.equal(againstBest(0.5004, 0.5106), "1.1 points less than the best plan's 51.1%");
  assert.equal(againstBest(0.5004, 0.4996), "As much as the best plan's 50.0%");
  assert.equal(clock(119.6), "2:00");
});

test("a file that has changed on disk is told before restored work", () => {
  const view = { file: "a.toml", is_restored: true, draft_fault: "" };
  assert.match(fileTrouble({ ...view, file_state: "changed" }).text, /changed on disk/);
  assert.match(fileTrouble({ ...view, file_state: "unsaved" }).text, /restored/);
  assert.equal(fileTrouble({ ...view, file_state: "saved" }), null);
});

test("a sweep's runs are found with or without accents", () => {
  for (const typed of ["hamrun", "ĦAMRUN", "bov zejtun", "Żejtun", "budget = 6"]) {
    assert.ok(isMatch("BOV, Triq iż-Żejtun, Ħamrun; budget = 6", typed), typed);
  }
  assert.ok(!isMatch("BOV, Mosta; delay = 6; budget = 4", "budget = 6"));
});

// The latest that the server has said. Nothing here is ever changed but by its answers.

import { abandon, ask, Refusal, Unreachable } from "./client.js";
import { Outbox } from "./outbox.js";

const POLL_MS = 1500;

export const store = {
  /** @type {View | null} */
  view: null,
  /** @type {Planned | null} It is that of an earlier view until the versions agree. */
  planned: null,
  /** @type {number | null} The figure with no pins, if there are any. */
  best: null,
  /** @type {Unreachable | null} */
  stopped: null,
  get waiting() {
    return outbox.waiting;
  },
  get isFresh() {
    return !outbox.waiting && store.planned?.version === store.view?.version;
  },
};

const outbox = new Outbox(post, localStorage);
/** @type {(() => void)[]} */
const listeners = [];
let planAskedFor = "";

/** @param {() => void} listener Called after anything in the store has changed. */
export function subscribe(listener) {
  listeners.push(listener);
}

/**
 * Asks the server for a change. It is rejected with a `Refusal`, or else waits for an answer.
 * @param {Edit} change
 */
export function edit(change) {
  const sent = outbox.send(change);
  notify();
  return sent.finally(() => setTimeout(follow));
}

/**
 * As `ask`, but gives null if the server does not answer, which the page then says.
 * @param {string} route
 * @param {object} [body]
 * @param {string} [lane]
 */
export async function query(route, body, lane) {
  try {
    return await ask(route, body, lane);
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    store.stopped = error;
    notify();
    return null;
  }
}

/** Starts to follow the server. Returns the edits that an earlier page could not send. */
export async function open() {
  await poll();
  setInterval(poll, POLL_MS);
  addEventListener("focus", poll);
  return outbox.leftOver();
}

/** @param {Edit} change */
async function post(change) {
  abandon("plan", "trial", "gains"); // the server does one thing at a time
  planAskedFor = "";
  const view = await query("editor/edit", change);
  if (!view) throw store.stopped;
  take(view);
  return view;
}

// Another tab, or another program, may have changed the work or its file.
async function poll() {
  const view = await query("editor");
  if (!view) return;
  if (take(view) || !planAskedFor) follow();
  outbox.resume();
}

/**
 * Returns whether a view is news.
 * @param {View} view
 */
function take({ notices, ...view }) {
  const isLate = store.view && view.revision[1] < store.view.revision[1];
  const isNews = store.stopped || (!isLate && JSON.stringify(view) !== JSON.stringify(store.view));
  if (!isNews) return false;
  Object.assign(store, { view, stopped: null });
  outbox.document = view.document;
  notify();
  return true;
}

// Fetch the plan of the present view, unless more edits are to come.
async function follow() {
  const { view } = store;
  notify();
  if (!view || outbox.waiting || planAskedFor === view.version) return;
  planAskedFor = view.version;
  try {
    if (!store.isFresh) {
      const planned = await query("editor/plan", {}, "plan");
      if (store.stopped) planAskedFor = "";
      if (!planned) return;
      if (planned.plan && shared.data.streets.straddles) shared.unwrap(planned.plan.view);
      Object.assign(store, { planned, best: null });
      notify();
    }
    if (store.planned?.plan && store.best === null && (view.pins || view.held)) {
      store.best = (await query("editor/best", {}, "plan"))?.capture_probability ?? null;
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!store.isFresh) store.planned = { version: view.version, failure: error.message };
  }
  notify();
}

function notify() {
  for (const listener of listeners) listener();
}

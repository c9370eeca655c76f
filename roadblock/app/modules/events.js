// The events that wait to be logged. They outlast a reload, and each is logged once.

import { ask, Refusal } from "./client.js";

const KEY = `events ${location.search}`;
const TWICE_MS = 800; // the same event again so soon is a double click

/**
 * @param {object} hooks
 * @param {(state: IncidentState) => void} hooks.onAnswer
 * @param {(message: string, event: IncidentEvent) => void} hooks.onRefusal
 * @param {(waiting: number) => void} hooks.onChange
 */
export function eventQueue({ onAnswer, onRefusal, onChange }) {
  /** @type {IncidentEvent[]} */
  const waiting = JSON.parse(sessionStorage.getItem(KEY) ?? "[]");
  let isSending = false;
  let last = { text: "", at: 0 };

  function keep() {
    sessionStorage.setItem(KEY, JSON.stringify(waiting));
    onChange(waiting.length);
  }

  /** Sends what is waiting. If the app does not answer, that stays for the next try. */
  async function flush() {
    if (isSending) return;
    isSending = true;
    try {
      for (let event = waiting[0]; event; event = waiting[0]) {
        try {
          onAnswer(await ask("incident/event", event));
        } catch (error) {
          if (!(error instanceof Refusal)) return;
          onRefusal(error.message, event);
        }
        waiting.shift();
        keep();
      }
    } finally {
      isSending = false;
    }
  }

  /** @param {IncidentEvent} event */
  function send(event) {
    const text = JSON.stringify(event);
    const isWaiting = waiting.some((each) => JSON.stringify({ ...each, id: undefined }) === text);
    if (isWaiting || (text === last.text && performance.now() - last.at < TWICE_MS)) return;
    last = { text, at: performance.now() };
    waiting.push({ ...event, id: crypto.randomUUID() });
    keep();
    flush();
  }

  keep();
  return { send, flush, count: () => waiting.length };
}

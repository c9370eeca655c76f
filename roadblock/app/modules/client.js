// Requests to the server.

/** The server has answered, and says no. */
export class Refusal extends Error {}

/** The server has stopped; or another, with another token, has taken its place. */
export class Unreachable extends Error {
  /** @param {boolean} isReplaced */
  constructor(isReplaced) {
    super("The app does not answer.");
    this.isReplaced = isReplaced;
  }
}

/** @type {Map<string, AbortController>} */
const lanes = new Map();

/**
 * Returns the answer, or null if a newer request in the same lane has taken this one's place.
 * @param {string} route
 * @param {object} [body]
 * @param {string} [lane]
 * @returns {Promise<any>}
 */
export async function ask(route, body, lane) {
  const controller = new AbortController();
  if (lane) {
    abandon(lane);
    lanes.set(lane, controller);
  }
  let answer;
  try {
    const response = await fetch(`/api/${route}`, {
      method: body ? "POST" : "GET",
      headers: {
        Authorization: `Bearer ${new URLSearchParams(location.search).get("token")}`,
        "Content-Type": "application/json",
        "X-Errors": "as-answers",
      },
      body: body && JSON.stringify(body),
      signal: controller.signal,
    });
    if (response.status === 401) throw new Unreachable(true);
    const isFile = response.headers.has("Content-Disposition");
    answer = await (isFile ? response.blob() : response.json());
  } catch (error) {
    if (controller.signal.aborted) return null;
    throw error instanceof Unreachable ? error : new Unreachable(false);
  }
  if (controller.signal.aborted) return null;
  if (answer.error) throw new Refusal(answer.error);
  return answer;
}

/** @param {string[]} names */
export function abandon(...names) {
  for (const name of names) lanes.get(name)?.abort();
}

// Requests to the server. Each belongs to a lane, and a newer one there abandons the older.

const client = (() => {
  const token = new URLSearchParams(location.search).get("token");
  const lanes = new Map();

  async function ask(lane, route, body) {
    abandon(lane);
    const controller = new AbortController();
    if (lane) lanes.set(lane, controller);
    let answer;
    try {
      const response = await fetch(`/api/${route}`, {
        method: body ? "POST" : "GET",
        headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json", "X-Errors": "as-answers" },
        body: body && JSON.stringify(body),
        signal: controller.signal,
      });
      answer = await (response.headers.has("Content-Disposition") ? response.blob() : response.json());
    } catch {
      answer = { error: `The app does not answer. If it was stopped, start it as before with --port ${location.port}, and open its new address in this tab: your work is kept here.` };
    }
    // Whoever waits for an abandoned answer never hears of it.
    if (controller.signal.aborted) return new Promise(() => {});
    if (answer.error) throw Object.assign(new Error(answer.error), { status: answer.status, isAnswer: true });
    return answer;
  }

  function abandon(...names) {
    for (const name of names) lanes.get(name)?.abort();
  }

  return { ask, abandon };
})();

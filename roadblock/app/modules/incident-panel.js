// The incident screen's panel: the figure, the new orders, the cars and the timeline.

import { button, byId, element, keyedList, setText } from "./dom.js";

/** @param {string} text */
const name = (text) => element("bdi", {}, text);

/**
 * Returns what shows a view.
 * @param {object} actions
 * @param {(event: IncidentEvent) => void} actions.send
 * @param {(car: string) => void} actions.move
 */
export function incidentPanel({ send, move }) {
  /**
   * The second half of a double click is no new event, though the list may have moved under it.
   * @param {() => void} action
   */
  const once = (action) => (/** @type {MouseEvent} */ click) => click.detail < 2 && action();

  /** @param {IncidentCar} first */
  function carRow({ name: car }) {
    const [rank, state] = ["rank", "state"].map((className) => element("span", { className }));
    const order = element("p");
    const [onPost, off] = ["On post", "Off"].map((text) => {
      const event = text.toLowerCase().replace(" ", "-");
      const report = once(() => send({ event, car }));
      return button(text, report, { value: event, ariaLabel: `${car}: ${text}` });
    });
    const where = button("Position", () => move(car), { ariaLabel: `${car}: give its position` });
    const title = element("b", {}, name(car), state);
    const line = element("div", { className: "car" }, rank, title, onPost, where, off);
    const row = element("li", {}, line, order);
    const show = (/** @type {IncidentCar} */ now) => {
      row.className = now.state.replace(" ", "-");
      setText(rank, `${now.rank ?? ""}`);
      setText(state, now.state);
      setText(order, now.state === "off" ? "Give its position to bring it back." : now.order);
      onPost.disabled = now.rank === null;
      off.disabled = now.state === "off";
    };
    return { element: row, show };
  }

  const showCars = keyedList(byId("cars"), (/** @type {IncidentCar} */ car) => car.name, carRow);

  /** @type {Set<string>} The orders that have been read out at this screen. */
  const readOut = new Set();

  /** @param {IncidentView} view */
  function showNewOrders(view) {
    const unread = view.new_orders.filter((order) => !readOut.has(JSON.stringify(order)));
    byId("new-orders").hidden = view.is_closed || !unread.length;
    fill("new-order-rows", unread, ({ car, time, told }) => [
      element("time", {}, time),
      element("b", {}, name(car), ": "),
      told.replace("NEW ORDER, ", ""),
    ]);
    byId("told").onclick = () => {
      for (const order of unread) readOut.add(JSON.stringify(order));
      showNewOrders(view);
    };
  }

  /** @param {IncidentView} view */
  return (view) => {
    document.title = `${view.is_closed ? "Closed" : view.figure}: ${view.name} – Roadblock`;
    document.body.classList.toggle("is-closed", view.is_closed);
    setText(byId("name"), view.name);
    byId("drill").hidden = !view.is_drill;
    byId("gone").hidden = view.is_closed || !view.gone;
    setText(byId("gone"), view.gone ?? "");
    const headline = view.is_closed
      ? ["Closed", "All cars stand down.", `The account is ${view.account}`]
      : [view.figure, "chance of stopping him from now on", view.how_sure ?? ""];
    for (const [at, id] of ["figure", "meaning", "range"].entries())
      setText(byId(id), headline[at]);

    showNewOrders(view);
    showCars(view.cars);
    fill("timeline", [...view.timeline].reverse(), happening, (row) => row.is_struck);
    fill("warnings", view.warnings, (text) => [text]);
    fill("assumptions", view.notes, (text) => [text]);
    byId("warnings").hidden = !view.warnings.length;

    const news = view.timeline.filter((row) => row.is_news && !row.is_struck);
    const questioned = news.at(-1)?.questioned ?? "";
    byId("questioned").hidden = !questioned;
    setText(byId("questioned"), questioned);
    const undo = once(() => send({ event: "undo", events: news.length }));
    Object.assign(byId("undo"), { disabled: !news.length, onclick: undo });
    byId("undo").title = news.length ? `Strike out: ${news.at(-1)?.text}` : "";
    setText(byId("undo"), view.is_closed ? "Reopen" : "Undo");
    byId("close").onclick = () => {
      if (confirm("Close the incident, and stand all cars down?")) send({ event: "close" });
    };
  };
}

/** @param {Happening} row */
function happening({ time, text, orders }) {
  const told = orders.length ? `New orders: ${orders.map(({ car }) => car).join(", ")}` : "";
  const what = element("div", {}, element("b", {}, name(text)), element("small", {}, told));
  return [element("time", {}, time), what];
}

/**
 * Fills a list, unless it has not changed: a screen reader would say it again.
 * @template Item
 * @param {string} id
 * @param {Item[]} items
 * @param {(item: Item) => (Node | string)[]} parts
 * @param {(item: Item) => boolean} isStruck
 */
function fill(id, items, parts, isStruck = () => false) {
  const list = byId(id);
  if (list.dataset.shown === JSON.stringify(items)) return;
  list.dataset.shown = JSON.stringify(items);
  const row = (/** @type {Item} */ item) =>
    element("li", { className: isStruck(item) ? "struck" : "" }, ...parts(item));
  list.replaceChildren(...items.map(row));
}

// The list of posts, and the notes and downloads that go with a plan.

import { button, byId, element, keyedList, setText } from "./dom.js";
import { commitAll } from "./fields.js";
import { act, complain, say } from "./messages.js";
import { query, store } from "./store.js";
import { choose, hand, pickUp } from "./tools.js";
import { clock, counted, digitsOf, firstFew, percent } from "./words.js";

/** @param {Post} post */
function orders(post) {
  const bold = (/** @type {string} */ text) => element("b", {}, text);
  const { fixed, device, station, ready_s, on_time_probability } = post;
  /** @type {(Node | string)[][]} */
  const parts = [];
  if (device) parts.push([element("bdi", {}, device)]);
  if (fixed) parts.push(["Already in place"]);
  if (station) parts.push([element("span", { className: "from" }, element("bdi", {}, station))]);
  if (!fixed && typeof ready_s === "number")
    parts.push(["ready at ", bold(post.ready_at ?? clock(ready_s))]);
  if (!fixed && typeof on_time_probability === "number")
    parts.push(["in time for ", bold(percent(on_time_probability, 0))]);
  if (post.advance_warning) parts.push([element("span", { className: "late" }, "fast road")]);
  for (const hazard of post.hazards) parts.push([element("span", { className: "late" }, hazard)]);
  const avoided = post.avoided_probability ?? 0;
  if (avoided >= 0.005)
    parts.push([bold(percent(avoided, digitsOf(store.planned?.plan))), " turn away from it"]);
  if (post.rests_on_guess) parts.push(["rests on a guess"]);
  if (post.optional) parts.push([bold("Optional"), ": a long drive for little"]);
  return parts.map((own) => element("span", {}, ...own));
}

/**
 * @param {Post} first
 * @returns {import("./dom.js").Part<Post>}
 */
function row(first) {
  let post = first;
  let shown = "";
  const { rank } = first;
  const [label, notes, total] = [
    element("bdi"),
    element("p", { className: "orders" }),
    element("b"),
  ];
  const pin = button("Pin", () => act({ do: post.pinned ? "unpin" : "pin", post: rank }), {
    className: "pin",
    title: "A pinned post stays when the plan changes",
  });
  const tools = element(
    "div",
    { className: "row-tools" },
    pin,
    button("Move", (event) => pickUp({ post }, event), {
      className: "move",
      ariaLabel: `Move post ${rank}`,
    }),
    button("×", () => act({ do: "remove_post", post: rank }), {
      className: "remove",
      ariaLabel: `Remove post ${rank}`,
      title: "Remove",
    }),
  );
  const name = element(
    "button",
    { type: "button", className: "plain", onclick: () => choose(rank) },
    label,
  );
  const line = element(
    "tr",
    {},
    element("td", {}, element("span", { className: "rank" }, `${rank}`)),
    element("td", {}, name, notes, tools),
    element("td", { className: "number" }, total),
  );
  const show = (/** @type {Post} */ now) => {
    post = now;
    line.className = [now.fixed && "fixed", hand.chosen === rank && "chosen"]
      .filter(Boolean)
      .join(" ");
    if (shown === JSON.stringify(now)) return;
    shown = JSON.stringify(now);
    const via = store.planned?.plan?.drives?.find((drive) => drive.rank === rank)?.via ?? [];
    name.title = via.length ? `By ${via.join(", then ")}` : "";
    setText(label, now.name ? `${now.name}: ${now.label}` : now.label);
    notes.replaceChildren(...orders(now));
    setText(total, percent(now.cumulative_probability, digitsOf(store.planned?.plan)));
    Object.assign(pin, {
      textContent: now.pinned ? "Pinned" : "Pin",
      ariaPressed: `${now.pinned}`,
      ariaLabel: `Pin post ${rank}`,
    });
    tools.hidden = now.fixed;
  };
  return { element: line, show };
}

/** @param {string} id */
function textList(id) {
  const show = keyedList(byId(id), String, (/** @type {string} */ text) => ({
    element: element("li", {}, text),
    show() {},
  }));
  return (/** @type {string[]} */ texts) => {
    show([...new Set(texts)]);
    byId(id).hidden = !texts.length;
  };
}

/** @param {string} file */
export async function download(file, route = "editor/export") {
  if (await commitAll())
    return say("Mend the field that is marked, or press Esc in it.", { isError: true });
  const blob = await query(route, { file }).catch(complain);
  if (!blob) return;
  const link = element("a", { href: URL.createObjectURL(blob), download: file });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

const showRows = keyedList(byId("post-rows"), (post) => `${post.rank}`, row);
const [showIdle, showWarnings, showAssumptions] = ["idle", "warnings", "assumptions"].map(textList);
const downloads = [...byId("downloads").querySelectorAll("button")];

/** @param {View} view */
export function showPosts({ pins, held, is_budget_by_hand }) {
  const plan = store.planned?.plan;
  const posts = plan?.roadblocks ?? [];
  showRows(posts);
  byId("posts").hidden = !posts.length;
  byId("renumber").hidden = posts.every(({ rank }, at) => rank === at + 1);
  byId("edited").hidden = !(pins || held || is_budget_by_hand);
  byId("replan").hidden = !(held || is_budget_by_hand);
  setText(
    byId("held"),
    held ? `Until you change anything else, ${counted(held, "other post")} will stay put.` : "",
  );
  showIdle(plan?.idle?.length ? [`No post for: ${firstFew(plan.idle, 6)}`] : []);
  showWarnings([plan?.view.too_late ?? "", ...(plan?.warnings ?? [])].filter(Boolean));
  showAssumptions(plan?.assumptions ?? []);
  byId("notes").hidden = !plan;
  for (const each of downloads) each.disabled = !plan;
}

for (const id of ["replan", "unpin_all", "renumber"]) byId(id).onclick = () => act({ do: id });
for (const each of downloads) each.onclick = () => download(each.value);

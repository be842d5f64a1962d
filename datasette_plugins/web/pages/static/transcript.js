// A transcript's controls and outline, and the new items that arrive while it is open.
const main = document.querySelector("main.tb");
const list = () => main.querySelector(".tb-transcript");
const itemAt = (hash) => document.getElementById(decodeURIComponent(hash.slice(1)));
// A tool's result can arrive after later items, so this many of the last are fetched again.
const OVERLAP = 30;

// With no id in its address, a page shows the latest session. It must not turn into another.
const subject = main.querySelector(".tb-subject")?.dataset;
if (subject && main.querySelector("[data-feed]")) {
  const address = new URL(location);
  address.searchParams.set(subject.key, subject.id);
  history.replaceState(history.state, "", address);
}

// How tool calls are shown: "hidden", "open" or "". It holds from one page to the next.
let tools = "";
function showTools(chosen) {
  if (!list()) return;
  if ([tools, chosen].includes("open")) {
    for (const fold of list().querySelectorAll(".tb-tool > details")) fold.open = chosen === "open";
  }
  list().dataset.tools = tools = chosen;
  for (const button of main.querySelectorAll("button[data-tools]")) {
    button.ariaPressed = button.dataset.tools === tools;
  }
}

function markOutline() {
  const links = [...main.querySelectorAll(".tb-outline a")];
  const passed = (link) => itemAt(link.hash)?.getBoundingClientRect().top < innerHeight / 3;
  const current = links.findLast(passed);
  for (const link of links) link.ariaCurrent = link === current ? "location" : null;
}

// What the server last sent for each item, and the last item's position if the list is at its end.
const sent = new Map([...(list()?.children ?? [])].map((li) => [li.dataset.key, li.outerHTML]));
let end = list()?.dataset.last === list()?.dataset.total ? Number(list()?.dataset.last ?? 0) : null;
let unseen = 0;
// Once the reader has asked for the new items, the page stays at its end until they scroll up.
let sticking = false;

const isEndInView = () => list().getBoundingClientRect().bottom <= innerHeight + 40;
const scrollToEnd = () => list().lastElementChild.scrollIntoView({ block: "center" });

function announce(href) {
  const textContent = `${unseen.toLocaleString("en")} new ${unseen === 1 ? "item" : "items"} ↓`;
  const link = Object.assign(document.createElement("a"), { href, textContent });
  main.querySelector(".tb-news").replaceChildren(...(unseen ? [link] : []));
}

// Changes only the items that differ, so that scrolling, selections and open folds stay.
function merge(items, previous) {
  const shown = new Map([...list().children].map((li) => [li.dataset.key, li]));
  for (const item of items) {
    const [key, html] = [item.dataset.key, item.outerHTML];
    const old = shown.get(key);
    if (old && sent.get(key) === html) {
      previous = old;
      continue;
    }
    sent.set(key, html);
    const wasOpen = [...(old?.querySelectorAll("details") ?? [])].map((fold) => fold.open);
    const opens = tools === "open" && item.matches(".tb-tool");
    item.querySelectorAll("details").forEach((fold, n) => (fold.open = wasOpen[n] ?? opens));
    const hadFocus = old?.contains(document.activeElement);
    if (old) old.replaceWith(item);
    else if (previous) previous.after(item);
    else list().prepend(item);
    if (hadFocus) item.querySelector("summary, a")?.focus({ preventScroll: true });
    previous = item;
  }
}

// A model call with no text yet is an item of its own, until its first message takes its place.
function dropMissing(fresh) {
  const keys = new Set([...fresh.children].map((li) => li.dataset.key));
  const beyondPage = fresh.dataset.last !== fresh.dataset.total;
  const shown = [...list().children];
  const covered = beyondPage ? shown.findLastIndex((li) => keys.has(li.dataset.key)) : shown.length;
  for (const li of shown.slice(0, Math.max(covered, 0))) if (!keys.has(li.dataset.key)) li.remove();
}

function addressFrom(offset) {
  const address = new URL(location);
  address.searchParams.set("offset", offset);
  address.searchParams.delete("item_id");
  address.hash = "";
  return address;
}

async function fetchFrom(offset) {
  const address = addressFrom(offset);
  address.searchParams.set("_panels", list().closest("[data-panel]").dataset.panel);
  address.searchParams.set("_fresh", 1);
  const template = document.createElement("template");
  template.innerHTML = await (await fetch(address)).text();
  return template.content.querySelector(".tb-transcript");
}

// Adds the items that no longer fit on the server's page, and gives the last one's position.
async function mergeLater({ last, total }) {
  let position = Math.max(last, end - OVERLAP);
  while (position < total) {
    const later = await fetchFrom(position);
    if (!later) break;
    merge([...later.children], list().lastElementChild);
    position = Number(later.dataset.last);
  }
  return position;
}

async function follow(fresh) {
  const [mine, before] = [list().dataset, list().children.length];
  const stick = sticking && isEndInView();
  dropMissing(fresh);
  merge([...fresh.children]);
  if (end !== null && mine.total) end = await mergeLater(fresh.dataset);
  const added = end === null ? fresh.dataset.total - mine.total : list().children.length - before;
  unseen += Math.max(added, 0);
  mine.total = fresh.dataset.total;
  const places = [mine.first, end ?? mine.last, mine.total];
  const [from, to, of] = places.map((place) => Number(place).toLocaleString("en"));
  for (const count of main.querySelectorAll(".tb-kind-transcript .tb-pager > .tb-note")) {
    count.textContent = `${from} to ${to} of ${of}`;
  }
  if (stick) scrollToEnd();
  if (end !== null && isEndInView()) unseen = 0;
  announce(end === null ? addressFrom(mine.total - unseen) : "#");
}

let following = Promise.resolve();
main.addEventListener("panelupdate", (event) => {
  const fresh = event.detail.querySelector(".tb-transcript");
  if (!fresh || !list()) return;
  event.preventDefault();
  following = following.then(() => follow(fresh)).catch(() => {}); // The next change tries again.
});

main.addEventListener("click", (event) => {
  const { tools: chosen } = event.target.closest("button")?.dataset ?? {};
  const outlined = event.target.closest(".tb-outline a");
  if (chosen) {
    showTools(chosen === tools ? "" : chosen);
    sessionStorage.tracebookTools = tools;
  } else if (outlined && itemAt(outlined.hash) && !(event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    location.hash = outlined.hash;
  } else if (event.target.closest(".tb-news a") && end !== null) {
    event.preventDefault();
    sticking = true;
    scrollToEnd();
  }
});

addEventListener("scroll", () => {
  markOutline();
  if (unseen && end !== null && isEndInView()) {
    unseen = 0;
    announce();
  }
});

try {
  showTools(sessionStorage.tracebookTools ?? "");
} catch {
  // Storage may be switched off.
}

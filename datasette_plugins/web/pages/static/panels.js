// Keeps panels current: draws charts, fetches late panels, and follows a live feed.
const main = document.querySelector("main.tb");
const REDRAW_PAUSE_MS = 200;
const RECONNECT_MS = 3000;
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

let vegaLoaded;
function loadVega() {
  return (vegaLoaded ??= new Promise((onload, reject) => {
    const onerror = () => reject(new Error("its script could not be loaded"));
    const script = document.createElement("script");
    document.head.append(Object.assign(script, { src: main.dataset.vega, onload, onerror }));
  }));
}

// Vega measures a chart's box only when the window is resized; a late panel can resize it too.
const resizing = new ResizeObserver(() => dispatchEvent(new Event("resize")));

async function drawChart(chart) {
  const spec = JSON.parse(chart.firstElementChild.textContent);
  try {
    await loadVega();
    // `ast` interprets expressions, where Vega would use `eval`, which the page's policy forbids.
    const options = { actions: false, ast: true, renderer: "svg" };
    followClicks(chart, (await window.vegaEmbed(chart, spec, options)).view);
    resizing.observe(chart);
  } catch (error) {
    chart.replaceWith(warning(`This chart cannot be drawn: ${error.message}`));
  }
}

// A mark leads to its `href`, or to this page for its days.
function destination(item) {
  const { href, since, until } = item?.datum ?? {};
  if (href || !since) return href;
  const address = new URL(location.pathname + location.search, location);
  address.searchParams.set("since", since);
  address.searchParams.set("until", until);
  return address;
}

function followClicks(chart, view) {
  view.addEventListener("pointermove", (_, item) => {
    chart.classList.toggle("tb-leads", Boolean(destination(item)));
  });
  view.addEventListener("click", (_, item) => destination(item) && location.assign(destination(item)));
}

function warning(textContent) {
  return Object.assign(document.createElement("p"), { className: "tb-warning", textContent });
}

const drawCharts = (within) => within.querySelectorAll(".tb-chart").forEach(drawChart);

async function fetchPanels(panels, parameters) {
  const address = new URL(location);
  address.searchParams.set("_panels", panels.map((panel) => panel.dataset.panel).join());
  for (const name of parameters) address.searchParams.set(name, 1);
  const response = await fetch(address);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const template = document.createElement("template");
  template.innerHTML = await response.text();
  return new Map([...template.content.querySelectorAll("[data-panel]")].map((p) => [p.id, p]));
}

// What the server last sent for each panel. Drawing a chart or opening a fold changes the page's copy.
const sent = new Map([...main.querySelectorAll("[data-panel]")].map((p) => [p.id, p.outerHTML]));

function replacePanel(old, fresh) {
  sent.set(fresh.id, fresh.outerHTML);
  const folds = fresh.querySelectorAll("details");
  old.querySelectorAll("details").forEach((fold, n) => folds[n] && (folds[n].open = fold.open));
  old.replaceWith(fresh);
  drawCharts(fresh);
}

// A panel that takes in the changes by itself cancels this event.
function updatesItself(old, detail) {
  const options = { detail, bubbles: true, cancelable: true };
  return !old.dispatchEvent(new CustomEvent("panelupdate", options));
}

// Replaces these panels, asking again for any that the server is still reading.
async function update(panels, mayReplace = () => true, parameters = []) {
  while (panels.length) {
    const [asked, fetched] = [panels, await fetchPanels(panels, parameters)];
    [panels, parameters] = [[], []];
    for (const old of asked) {
      const fresh = fetched.get(old.id);
      if (!fresh) old.remove();
      else if (fresh.ariaBusy) panels.push(old);
      else if (updatesItself(old, fresh)) continue;
      else if (sent.get(old.id) !== fresh.outerHTML && mayReplace(old)) replacePanel(old, fresh);
    }
  }
}

async function fillLatePanels() {
  const late = () => [...main.querySelectorAll("[aria-busy]")];
  try {
    await update(late());
  } catch (error) {
    for (const panel of late()) {
      panel.ariaBusy = null;
      panel.lastElementChild.replaceWith(warning(`This could not be loaded: ${error.message}`));
    }
  }
}

// Replacing a panel would take away the keyboard's place, a selection or a half-typed answer.
function isIdle(panel) {
  const selection = getSelection();
  const selected = !selection.isCollapsed && panel.contains(selection.anchorNode);
  const typed = [...panel.querySelectorAll("input:enabled")].some((input) => input.value);
  return !(selected || typed || panel.querySelector(":focus-visible:not(:disabled)"));
}

async function reloadIfFilled() {
  if (main.querySelector(".tb-blank") && (await fetchPanels([], [])).size) location.reload();
}

function follow(status) {
  let stale = false;
  const say = (text, tone) => {
    Object.assign(status, { textContent: text, className: `tb-badge tb-${tone}` });
  };
  const connect = () => {
    const address = new URL(status.dataset.feed, location);
    address.protocol = address.protocol.replace("http", "ws");
    Object.assign(new WebSocket(address), {
      onopen: () => say("Live", "good"),
      onmessage: ({ data }) => {
        stale = true;
        const detail = { id: JSON.parse(data).job, feed: status.dataset.feed };
        if (detail.id) main.dispatchEvent(new CustomEvent("job", { detail }));
      },
      onclose: () => {
        say("Reconnecting", "warn");
        stale = true;
        setTimeout(connect, RECONNECT_MS);
      },
    });
  };
  const mayReplace = (panel) => {
    const idle = isIdle(panel);
    stale ||= !idle;
    return idle;
  };
  const redraw = async () => {
    await filled; // Two updates at once could each replace a panel that the other still holds.
    for (;;) {
      await pause(REDRAW_PAUSE_MS);
      if (!stale || document.hidden) continue;
      stale = false;
      const panels = [...main.querySelectorAll("[data-panel]")];
      const redrawn = panels.length ? update(panels, mayReplace, ["_fresh"]) : reloadIfFilled();
      // A server that is away closes the socket too, and that asks for another redraw.
      await redrawn.catch(() => say("Reconnecting", "warn"));
    }
  };
  connect();
  redraw();
}

function unfoldTarget() {
  const target = main.querySelector("li:target, li:has(> :target), details:target");
  if (!target) return;
  for (const fold of [target, ...target.querySelectorAll("li:scope > details")]) fold.open = true;
}

drawCharts(main);
const filled = fillLatePanels();
main.querySelectorAll("[data-feed]").forEach(follow);
addEventListener("load", unfoldTarget);
addEventListener("hashchange", unfoldTarget);

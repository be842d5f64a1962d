// A waterfall's folding, filter and links to its slowest steps.
const main = document.querySelector("main.tb");
// Kept outside the page, which a live update may replace.
const folded = new Set();
const filter = { words: "", kind: "" };

const spans = () => [...main.querySelectorAll(".tb-span")];
const idOf = (span) => span.lastElementChild.id;
const control = (selector) => main.querySelector(`.tb-waterfall > .tb-toolbar > ${selector}`);

// Gives each span the one that holds it. They are in tree order.
function parentsOf(all) {
  const [parents, path] = [new Map(), []];
  for (const span of all) {
    while (path.length && +path.at(-1).dataset.depth >= +span.dataset.depth) path.pop();
    parents.set(span, path.at(-1));
    path.push(span);
  }
  return parents;
}

function matches({ dataset }) {
  const text = `${dataset.words} ${dataset.kind}`.toLowerCase();
  const kinds = ["", dataset.kind, "failed" in dataset && "failed"];
  const words = filter.words.toLowerCase().split(/\s+/);
  return kinds.includes(filter.kind) && words.every((word) => text.includes(word));
}

function draw() {
  const all = spans();
  if (!all.length) return;
  const [parents, found] = [parentsOf(all), new Set(all.filter(matches))];
  // A match is shown with the steps that hold it.
  const kept = new Set(found);
  for (const span of all.toReversed()) if (kept.has(span)) kept.add(parents.get(span));
  for (const span of all) {
    const parent = parents.get(span);
    span.hidden = !kept.has(span) || Boolean(parent && (parent.hidden || folded.has(idOf(parent))));
    span.toggleAttribute("data-context", !found.has(span));
    span.querySelector(".tb-twisty")?.setAttribute("aria-expanded", !folded.has(idOf(span)));
  }
  control("[data-words]").value = filter.words;
  control("[data-kinds]").value = filter.kind;
  const count = filter.words || filter.kind ? `${found.size} of ${all.length} steps` : "";
  control("output").textContent = count;
}

function reveal(step) {
  const span = step?.closest(".tb-span");
  if (!span) return;
  const parents = parentsOf(spans());
  for (let above = parents.get(span); above; above = parents.get(above)) folded.delete(idOf(above));
  if (!matches(span)) Object.assign(filter, { words: "", kind: "" });
  draw();
  step.open = true;
  step.scrollIntoView();
  step.querySelector("summary").focus({ preventScroll: true });
}

const stepAt = (hash) => document.getElementById(decodeURIComponent(hash.slice(1)));

main.addEventListener("click", ({ target }) => {
  if (!target.closest(".tb-waterfall")) return;
  const jump = target.closest("[data-jump]");
  if (jump) {
    setTimeout(reveal, 0, stepAt(jump.hash)); // After the link has been followed.
  } else if (target.matches(".tb-twisty")) {
    const id = idOf(target.parentElement);
    if (!folded.delete(id)) folded.add(id);
    draw();
  } else if (target.dataset.foldAll) {
    folded.clear();
    if (target.dataset.foldAll === "true") for (const span of spans()) folded.add(idOf(span));
    draw();
  }
});

main.addEventListener("input", ({ target }) => {
  if (!target.closest(".tb-waterfall")) return;
  Object.assign(filter, { words: control("[data-words]").value, kind: control("select").value });
  folded.clear(); // Or a match could be out of sight.
  draw();
});

addEventListener("hashchange", () => reveal(stepAt(location.hash)));
for (const panel of main.querySelectorAll(".tb-kind-waterfall")) {
  new MutationObserver(draw).observe(panel.parentElement, { childList: true });
}

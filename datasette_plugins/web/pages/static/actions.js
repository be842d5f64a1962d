// What a visitor can start from a page: jobs, checks, answers to an agent, copying and forgetting.
const main = document.querySelector("main.tb");
const POLL_MS = 300;

// Gives the JSON reply, or throws the server's own message.
async function ask(address, body) {
  const headers = { "Content-Type": "application/json" };
  const options = body ? { method: "POST", headers, body: JSON.stringify(body) } : {};
  const response = await fetch(address, options);
  const reply = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(reply.error ?? `the server answered ${response.status}`);
  return reply;
}

function showProgress(box, job) {
  const bar = box.querySelector("progress");
  const { label = `Running ${job.operation}`, done, total } = job.progress ?? {};
  const counts = [done, total].filter(Boolean).map((count) => count.toLocaleString("en"));
  box.querySelector("output").textContent = `${counts.join(" of ")} ${label}`;
  if (total) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
}

function complaint(job) {
  const cause = job.error ?? "run it again";
  if (job.state !== "completed") return `${job.operation} ${job.state}: ${cause}`;
  if (!job.problem_count) return "";
  return [`${job.operation} skipped ${job.problem_count}:`, ...job.problems.slice(0, 3)].join("\n");
}

async function runJob(box, start, finish = () => location.reload()) {
  const output = box.querySelector("output");
  const setBusy = (busy) => {
    box.querySelector("progress").hidden = !busy;
    box.querySelectorAll("button").forEach((button) => (button.disabled = busy));
  };
  output.className = output.textContent = "";
  setBusy(true);
  try {
    let { job } = await start();
    while (job.state === "running") {
      showProgress(box, job);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      ({ job } = await askAfter(box, job.id));
    }
    if (complaint(job)) throw new Error(complaint(job));
    setBusy(false);
    finish();
  } catch (error) {
    Object.assign(output, { textContent: error.message, className: "tb-warning" });
    setBusy(false);
  }
}

const askAfter = (box, id) => ask(`${box.dataset.base}/status.json?job=${encodeURIComponent(id)}`);

for (const box of main.querySelectorAll(".tb-jobs")) {
  box.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.operation) runJob(box, () => ask(`${box.dataset.base}/${dataset.operation}`, {}));
  });
  // Someone else's job, or a scheduled one, is no reason to reload under the reader.
  const ending = main.querySelector("[data-feed]") ? "" : "Finished: reload to see it.";
  const finish = () => (box.querySelector("output").textContent = ending);
  const show = (id) => runJob(box, () => askAfter(box, id), finish);
  if (box.dataset.running) show(box.dataset.running);
  main.addEventListener("job", ({ detail: { id, feed } }) => {
    if (feed.startsWith(`${box.dataset.base}/`) && box.querySelector("progress").hidden) show(id);
  });
}

async function check(box) {
  const say = (textContent, tone) => {
    Object.assign(box.querySelector("a"), { textContent, className: `tb-badge tb-${tone}` });
  };
  box.querySelector("time")?.remove();
  say("Checking…", "plain");
  try {
    const { findings } = await ask(`${box.dataset.base}/checks.json`);
    if (findings.length) say(`Findings: ${findings.length}`, "bad");
    else say("Checks pass", "good");
  } catch (error) {
    say("Could not check", "warn");
    box.title = error.message;
  }
}

for (const box of main.querySelectorAll(".tb-check")) {
  box.querySelector("button").addEventListener("click", () => check(box));
}

main.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.respond) return;
  event.preventDefault();
  const answer = Object.fromEntries(new FormData(form, event.submitter));
  if (answer.permission) answer.permission = answer.permission === "true";
  const [fields, output] = [form.querySelector("fieldset"), form.querySelector("output")];
  fields.disabled = true;
  try {
    await ask(form.dataset.respond, answer);
    Object.assign(output, { textContent: "Your answer is stored.", className: "" });
  } catch (error) {
    Object.assign(output, { textContent: error.message, className: "tb-warning" });
    fields.disabled = false;
  }
});

for (const button of main.querySelectorAll("[data-copy]")) {
  const [text, output] = [button.previousElementSibling, button.nextElementSibling];
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(text.textContent);
      output.textContent = "Copied";
    } catch {
      // Over plain HTTP, only localhost may use the clipboard.
      getSelection().selectAllChildren(text);
      output.textContent = "Selected: copy it with the keyboard";
    }
  });
}

function offerToForget(subject) {
  const dialog = subject.querySelector("dialog");
  const [output, confirm] = [dialog.querySelector("output"), dialog.querySelector("[data-confirm]")];
  const { base, kind } = dialog.dataset;
  const forget = async (yes, waiting, report) => {
    Object.assign(output, { textContent: waiting, className: "" });
    confirm.disabled = true;
    try {
      const { job } = await ask(`${base}/forget?wait=1`, { [kind]: [subject.dataset.id], yes });
      report(job.result);
    } catch (error) {
      Object.assign(output, { textContent: error.message, className: "tb-warning" });
    }
    confirm.disabled = false;
  };
  const showRows = ({ rows }) => {
    const counts = Object.entries(rows).filter(([table]) => !table.startsWith("_"));
    const listed = counts.map(([table, count]) => `${table} ${count.toLocaleString("en")}`);
    output.textContent = `Rows to delete: ${listed.join(", ") || "none"}.`;
  };
  const leave = ({ backups }) => {
    if (!backups.length) return location.assign(base);
    output.textContent = `It is forgotten. These backups still hold it: ${backups.join(", ")}.`;
    confirm.hidden = true;
    dialog.querySelector("button").textContent = "Close";
    dialog.addEventListener("close", () => location.assign(base));
  };
  subject.querySelector("[data-forget]").addEventListener("click", () => {
    dialog.showModal();
    forget(false, "Counting its rows…", showRows);
  });
  confirm.addEventListener("click", () => forget(true, "Deleting…", leave));
}

main.querySelectorAll(".tb-subject:has(dialog)").forEach(offerToForget);

const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
const zones = new Set([own, "UTC", ...Intl.supportedValuesOf("timeZone")]);
document.getElementById("tb-zones")?.append(...[...zones].map((zone) => new Option(zone)));

// One at a time, so that the server stays free for the next page.
for (const box of main.querySelectorAll(".tb-check[data-unasked]")) await check(box);

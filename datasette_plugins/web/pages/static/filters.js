// The form of filters, and the time zone that pages are shown in.
const main = document.querySelector("main.tb");
const YEAR_SECONDS = 365 * 86400;

function remember(name, value) {
  const age = value ? YEAR_SECONDS : 0;
  document.cookie = `${name}=${encodeURIComponent(value)}; path=/; max-age=${age}; samesite=lax`;
}

// The server assumes the zone that this browser had last time, or UTC.
const assumed = main.querySelector("[data-assumed-zone]")?.dataset.assumedZone;
const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (assumed && own && assumed !== own && own !== "Etc/Unknown") {
  remember("tracebook_browser_tz", own);
  const address = new URL(location);
  address.searchParams.set("tz", own);
  location.replace(address);
}

for (const form of main.querySelectorAll("form.tb-filters")) {
  form.addEventListener("formdata", ({ formData }) => {
    for (const [name, value] of [...formData]) if (!value) formData.delete(name);
    const zone = form.elements.tz;
    if (zone && zone.value !== zone.defaultValue) remember("tracebook_tz", zone.value.trim());
  });
  // Arrow keys change a closed menu at each step, so only a choice by pointer is applied at once.
  let byPointer = false;
  form.addEventListener("pointerdown", () => (byPointer = true));
  form.addEventListener("keydown", () => (byPointer = false));
  form.addEventListener("change", ({ target }) => {
    if (byPointer && target.matches("select")) form.requestSubmit();
  });
}

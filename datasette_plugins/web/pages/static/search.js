// "/" goes to the search box. Where there is no search, it is left to Datasette's own menu.
const TYPING = "input, textarea, select, [contenteditable], dialog";
const box = () => document.querySelector("main.tb [role=search] [name=q]");
const searchLink = () => document.querySelector("main.tb a[rel=search]");

function focusSearch(event) {
  const held = event.ctrlKey || event.metaKey || event.altKey;
  if (event.key !== "/" || held || event.target.closest?.(TYPING)) return;
  if (!box() && !searchLink()) return;
  event.preventDefault();
  event.stopPropagation();
  if (!box()) return searchLink().click();
  box().focus();
  box().select();
}

addEventListener("keydown", focusSearch, { capture: true });

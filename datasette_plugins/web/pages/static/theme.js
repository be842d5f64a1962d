// The button that changes the theme. Choosing the system's theme goes back to following it.
const button = document.querySelector(".tb-theme");
const { dataset } = document.documentElement;
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const system = () => (prefersDark.matches ? "dark" : "light");
const other = () => ((dataset.theme || system()) === "dark" ? "light" : "dark");

function label() {
  button.textContent = other() === "dark" ? "Dark" : "Light";
  button.ariaLabel = `${button.textContent} theme`;
  button.hidden = false;
}

button.addEventListener("click", () => {
  dataset.theme = other() === system() ? "" : other();
  label();
  localStorage.tracebookTheme = dataset.theme;
});
prefersDark.addEventListener("change", label);
label();

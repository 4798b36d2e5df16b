// Applies the chosen theme. It is not a module, since it must run before the first paint or the page would flash.
try {
  if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
} catch {
  // Storage may be blocked; the system's own theme then holds.
}

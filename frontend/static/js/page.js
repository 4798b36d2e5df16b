// Sets up what every page has: forms, dialogs, local times and the theme.
import { $, $$, toast } from "./lib/dom.js";
import { connectForms, discard, prepare } from "./lib/forms.js";
import { reload, resume } from "./lib/reload.js";
import { guardShownOnce } from "./lib/shown_once.js";
import { dateAndTime } from "./lib/words.js";
import { gettext } from "./lib/language.js";

// Opens a button's dialog. One dialog serves every row, so the button says what it is about.
function openDialog({ dataset }) {
  const dialog = $(dataset.open),
    form = $("form", dialog);
  if (form) prepare(form, dataset.action, JSON.parse(dataset.values ?? "{}"));
  if (dataset.title) $("h2", dialog).textContent = dataset.title;
  dialog.dispatchEvent(new Event("opening"));
  dialog.showModal();
}

async function copy(node) {
  getSelection().selectAllChildren(node);
  // This has a fallback, since the clipboard's API exists only behind TLS, which a classroom's network may lack.
  const isCopied = await (navigator.clipboard?.writeText(node.textContent).then(
    () => true,
    () => false,
  ) ?? document.execCommand("copy"));
  toast(isCopied ? gettext("Copied.") : gettext("Press Ctrl-C to copy."));
}

function switchTheme() {
  const root = document.documentElement;
  const isDark = root.dataset.theme
    ? root.dataset.theme === "dark"
    : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
  dispatchEvent(new Event("themechange"));
  localStorage.theme = root.dataset.theme;
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button) return;
  if ("close" in button.dataset) button.closest("dialog").close();
  if ("close" in button.dataset && button.form?.dataset.api) discard(button.form);
  // A dialog opens after the one before it has closed, so that the focus has somewhere to return to.
  if (button.dataset.open) openDialog(button);
  if (button.dataset.copy) copy($(button.dataset.copy));
  if ("print" in button.dataset) print();
  if (button.id === "theme") switchTheme();
});
document.addEventListener("done", ({ detail }) => {
  const link = detail?.link ?? detail?.[0]?.link ?? "";
  for (const warning of $$("[data-loopback]")) warning.hidden = !/^https?:\/\/(127\.|localhost[:/]|\[::1\])/.test(link);
});
for (const dialog of $$("dialog[data-reload]")) dialog.addEventListener("close", () => reload());
for (const time of $$("time[datetime]")) time.textContent = dateAndTime(time.dateTime);
// Each cell is given its column's heading, since a phone stacks a list's rows and shows no header.
for (const cell of $$("table.list td:not(.actions)"))
  cell.dataset.label = cell.closest("table").rows[0].cells[cell.cellIndex].textContent;
connectForms();
guardShownOnce();
resume();

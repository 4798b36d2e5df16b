// Uploads a PDF that is dropped or chosen, and shows the progress of its slides. See slides/upload.html.
import { upload } from "../lib/api.js";
import { $, setText } from "../lib/dom.js";
import { percent } from "../lib/words.js";

const SENDING_SHARE = 0.2;

const holdsFiles = (event) => event.dataTransfer.types.includes("Files");

// Drops are caught everywhere, since the browser would otherwise open the file in place of the page.
for (const kind of ["dragover", "drop"]) addEventListener(kind, (event) => holdsFiles(event) && event.preventDefault());

// Connects an upload. `box` holds the file field and the progress, and is `aria-busy` meanwhile.
export function connectUpload(box, { onDeck, onBusy = () => {}, takesDropsOn = () => true }) {
  const input = $('[type="file"]', box),
    problem = $(".upload-problem", box);

  function showProgress(share, words) {
    $("progress", box).value = share;
    setText($(".upload-progress span", box), words);
  }

  function setBusy(isBusy) {
    box.ariaBusy = isBusy;
    $(".upload-progress", box).hidden = !isBusy;
    onBusy(isBusy);
  }

  function deckOf(file) {
    const mostBytes = Number(box.dataset.mostBytes);
    if (file.size > mostBytes) throw new Error(`It is too large: the limit is ${mostBytes / 2 ** 20} MB.`);
    const body = new FormData();
    body.append("file", file);
    return upload(
      `/api/v1/courses/${box.dataset.course}/decks`,
      body,
      (sent) => showProgress(SENDING_SHARE * sent, `Sending ${file.name}: ${percent(sent)}`),
      ({ drawn, slide_count }) =>
        showProgress(
          SENDING_SHARE + ((1 - SENDING_SHARE) * drawn) / slide_count,
          `Preparing ${file.name}: slide ${drawn} of ${slide_count}`,
        ),
    );
  }

  async function add(files) {
    if (box.ariaBusy === "true" || !files.length) return;
    const problems = [];
    let deck;
    problem.hidden = true;
    setBusy(true);
    for (const file of files) {
      showProgress(0, `Sending ${file.name}`);
      try {
        deck = await deckOf(file);
      } catch (error) {
        problems.push(`${file.name}: ${error.message}`);
      }
    }
    setBusy(false);
    input.value = "";
    problem.hidden = !problems.length;
    setText(problem, problems.join("\n"));
    if (deck) onDeck(deck, problem.textContent);
  }

  input.addEventListener("change", () => add([...input.files]));
  const isForBox = (event) => holdsFiles(event) && takesDropsOn(event.target);
  addEventListener("dragover", (event) => box.classList.toggle("dragged-over", isForBox(event)));
  addEventListener("dragleave", () => box.classList.remove("dragged-over"));
  addEventListener("drop", (event) => {
    box.classList.remove("dragged-over");
    if (isForBox(event)) add([...event.dataTransfer.files]);
  });
}

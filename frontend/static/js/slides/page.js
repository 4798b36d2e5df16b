// Runs the page of a course's slides and questions.
import { $ } from "../lib/dom.js";
import { reload } from "../lib/reload.js";
import { count } from "../lib/words.js";
import "./question_editor.js";
import { connectUpload } from "./upload.js";

function openDeck(deck, problems) {
  history.replaceState(null, "", `?deck=${deck.id}`);
  reload(problems || `Ready: ${count(deck.slide_count, "slide")}.`);
}

connectUpload($("#upload"), { onDeck: openDeck });

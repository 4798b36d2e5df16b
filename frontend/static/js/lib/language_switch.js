// Connects the switch that overrules the browser's language. The server reads the choice from a cookie.
import { $ } from "./dom.js";
import { site } from "./site.js";

const A_YEAR_S = 365 * 24 * 3600;

$("#language").onchange = ({ target }) => {
  document.cookie = `hibalis_language=${target.value}; path=${site("") || "/"}; max-age=${A_YEAR_S}; samesite=lax`;
  location.reload();
};

// Holds the pages' CSS and JavaScript to the oldest browsers that the README names.
import css from "@eslint/css";
import compat from "eslint-plugin-compat";
import es from "eslint-plugin-es-x";

const OLDEST = ["safari 16.4", "ios_saf 16.4", "chrome 120", "firefox 121"];
// The pages look for these before they use them.
const OPTIONAL_APIS = ["navigator.bluetooth", "navigator.vibrate", "navigator.wakeLock"];
// Newer than the Baseline of 2022, but in all of the oldest browsers.
const SUPPORTED = ["mask", "mask-image", "outline", "accent-color", "container-type"];
// A page works the same without these.
const COSMETIC = ["forced-color-adjust", "print-color-adjust", "scrollbar-width", "user-select", "zoom"];
const BASELINE = {
  available: 2022,
  allowProperties: [...SUPPORTED, ...COSMETIC],
  allowPropertyValues: { "font-family": ["ui-monospace"] },
  allowSelectors: ["has"],
  allowAtRules: ["page", "container"],
};

export default [
  {
    files: ["**/*.js"],
    languageOptions: { ecmaVersion: 2022 },
    plugins: { compat, "es-x": es },
    settings: { browsers: OLDEST, lintAllEsApis: true, polyfills: OPTIONAL_APIS },
    rules: { "compat/compat": "error", ...es.configs["flat/restrict-to-es2023"].rules },
  },
  {
    files: ["**/*.css"],
    language: "css/css",
    languageOptions: { tolerant: true },
    plugins: { css },
    rules: { "css/use-baseline": ["error", BASELINE] },
  },
];

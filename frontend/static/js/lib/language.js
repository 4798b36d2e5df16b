// Puts English messages into the page's language, from the catalogue that came with the page.
// Pass whole sentences as plain strings, with placeholders in braces: scripts/translations collects them.
const catalogue = document.querySelector("#catalogue");
const { forms = {}, plural_forms: pluralForms } = JSON.parse(catalogue?.textContent ?? "{}");
const { lang } = document.documentElement;

// This locale formats dates and times. The browser's own variant is preferred, so that en-GB keeps its order.
export const locale = catalogue ? (navigator.languages.find((tag) => tag.split("-")[0] === lang) ?? lang) : undefined;

const filled = (template, values) => template.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
const formsOf = (message) => (Object.hasOwn(forms, message) ? forms[message] : null);

export const gettext = (message, values = {}) => filled(formsOf(message)?.[0] ?? message, values);

export function ngettext(singular, plural, count, values = {}) {
  // From 100 on, plural rules repeat with each hundred.
  const translated = formsOf(singular)?.[pluralForms[count < 200 ? count : 100 + (count % 100)]];
  return filled(translated ?? (count === 1 ? singular : plural), { count, ...values });
}

// Joins whole sentences. Those that end in an ideographic full stop take no space after it.
export const sentences = (...parts) => parts.filter(Boolean).join(" ").replaceAll("。 ", "。");

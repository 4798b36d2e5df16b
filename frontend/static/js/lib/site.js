// Gives the address of one of our paths. Behind a campus proxy, the site may not be at the top.
const ownPath = new URL(import.meta.url).pathname;
const ROOT = ownPath.slice(0, ownPath.lastIndexOf("/static/"));

export const site = (path) => ROOT + path;

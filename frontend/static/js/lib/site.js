// The address of one of our paths: behind a campus proxy, the site may not be at the top.
const ROOT = new URL("../../..", import.meta.url).pathname.slice(0, -1);

export const site = (path) => ROOT + path;

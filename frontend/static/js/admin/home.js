// Keeps the rooms on an admin's home page up to date.
import { api } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { showReadiness } from "./readiness.js";

const REFRESH_MS = 10000;

poll(async () => {
  // An old answer must not stand for the present, so without a new one no room is shown.
  const status = await api("GET", "/api/v1/status").catch(() => ({ rooms: [] }));
  showReadiness(status.rooms);
  return REFRESH_MS;
});

// Keeps the rooms on an admin's home page up to date.
import { api } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { showReadiness } from "./readiness.js";

const REFRESH_MS = 10000;

poll(async () => {
  // If the server does not answer, no room is shown, since an old answer could pass for the present.
  const status = await api("GET", "/api/v1/status").catch(() => ({ rooms: [] }));
  showReadiness(status.rooms);
  return REFRESH_MS;
});

// Fills the status page, and refreshes it every few seconds.
import { api } from "../lib/api.js";
import { poll } from "../lib/poll.js";
import { $, badge, rebuild, setText, tableRow } from "../lib/dom.js";
import { bytes, dateAndTime } from "../lib/words.js";

import { showReadiness } from "./readiness.js";

const REFRESH_MS = 3000;

function say(problems, warnings = []) {
  setText($("#verdict"), [...problems, ...warnings].join(" ") || "Everything is running.");
  let tone = warnings.length ? "warn" : "good";
  if (problems.length) tone = "bad";
  $("#verdict").className = `notice ${tone}`;
}

function diskInWords({ disk_free_bytes, disk_days_left }) {
  const isNear = disk_days_left !== null && disk_days_left < 365;
  return bytes(disk_free_bytes) + (isNear ? `, ${Math.floor(disk_days_left)} days` : "");
}

async function refresh() {
  try {
    const [status, { items }] = await Promise.all([
      api("GET", "/api/v1/status"),
      api("GET", "/api/v1/devices?limit=500"),
    ]);
    say(status.problems, status.warnings);
    showReadiness(status.rooms);
    setText($("#version"), status.version);
    setText($("#disk"), diskInWords(status));
    setText($("#devices"), `${status.devices_connected} of ${status.devices}`);
    setText($("#sessions"), status.sessions_running);
    setText($("#lag"), `${Math.max(0, ...status.workers.map((worker) => worker.lag_s)).toFixed(1)} s`);
    setText($("#database"), bytes(status.database_bytes));
    setText($("#bus"), bytes(status.bus_bytes));
    rebuild($("#workers"), status.workers, () =>
      status.workers.map((w) =>
        tableRow(
          w.role,
          w.name,
          w.alive ? badge("running", "good") : badge("silent", "bad"),
          w.shards,
          w.recordings,
          `${w.lag_s.toFixed(1)} s`,
        ),
      ),
    );
    const rows = items
      .sort(
        (a, b) => Boolean(b.problem && b.connected) - Boolean(a.problem && a.connected) || a.connected - b.connected,
      )
      .map((d) => [
        d.name,
        d.place,
        d.connected,
        d.connected ? "now" : d.last_seen_at ? dateAndTime(d.last_seen_at) : "never",
        d.connected ? d.problem : "",
      ]);
    rebuild($("#device-rows"), rows, () =>
      rows.map(([name, place, isUp, ...rest]) =>
        tableRow(name, place, isUp ? badge("connected", "good") : badge("not connected"), ...rest),
      ),
    );
  } catch (error) {
    say([error.message]);
  }
  return REFRESH_MS;
}
poll(refresh);

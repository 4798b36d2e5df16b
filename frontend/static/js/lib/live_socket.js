// Keeps a websocket open. It connects again when the socket closes or falls silent.
import { site } from "./site.js";
import { gettext, locale } from "./language.js";

const SILENCE_MS = 3500;
const CATCH_UP_MS = 300;
const LONGEST_RETRY_MS = 3000;
const NOT_ALLOWED = 1008;

export const socketUrl = (path) => `${location.protocol.replace("http", "ws")}//${location.host}${site(path)}`;

export function keepLinked(path, { onMessage, onLost, onRefused = () => location.reload() }) {
  let socket,
    watchdog,
    retry,
    retryMs = 300;

  function hangUp() {
    clearTimeout(watchdog);
    clearTimeout(retry);
    socket.onclose = socket.onmessage = null;
    socket.close();
  }

  function lose(event) {
    hangUp();
    onLost();
    if (event?.code === NOT_ALLOWED) return onRefused();
    retry = setTimeout(open, retryMs);
    retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
  }

  function expectWord(withinMs) {
    clearTimeout(watchdog);
    // A page that was busy, as when its charts load, first reads what came meanwhile.
    watchdog = setTimeout(() => {
      watchdog = setTimeout(lose, CATCH_UP_MS);
    }, withinMs - CATCH_UP_MS);
  }

  function open() {
    socket = new WebSocket(socketUrl(path));
    expectWord(2 * SILENCE_MS);
    socket.onclose = lose;
    socket.onmessage = ({ data }) => {
      retryMs = 300;
      onMessage(JSON.parse(data));
      expectWord(SILENCE_MS);
    };
  }

  open();
  return hangUp;
}

// Greys out `root` and says so in `notice` while the link is down.
export function keepLive(path, root, notice, onMessage) {
  let heardAt;
  return keepLinked(path, {
    onMessage(message) {
      heardAt = new Date();
      if (root.dataset.link !== "live") [root.dataset.link, notice.hidden] = ["live", true];
      onMessage(message);
    },
    onLost() {
      [root.dataset.link, notice.hidden] = ["lost", false];
      notice.textContent = heardAt
        ? gettext("Connection lost. Reconnecting… What you see is from {time}.", {
            time: heardAt.toLocaleTimeString(locale),
          })
        : gettext("Connection lost. Reconnecting…");
    },
  });
}

// Works like `keepLive`, for a socket with a class's timeline. The server sends only the end that has changed, and
// `onMessage` is given the whole.
export function keepClassLive(path, root, notice, onMessage) {
  let timeline = [];
  return keepLive(`${path}?timeline=tail`, root, notice, ({ timeline_tail: tail, ...message }) => {
    if (tail) message.timeline = [...timeline.filter((point) => point.at <= tail.after), ...tail.points];
    timeline = message.timeline ?? timeline;
    onMessage(message);
  });
}

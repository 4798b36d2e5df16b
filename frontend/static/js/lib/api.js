// Calls the server's API. A failure is thrown as an ApiError whose message can be shown as it is.
import { $ } from "./dom.js";
import { site } from "./site.js";
import { gettext } from "./language.js";

export class ApiError extends Error {
  constructor(message, fields = {}, status = 0) {
    super(message);
    this.status = status;
    this.fields = fields;
  }
}

const UNREACHABLE = gettext("The server can't be reached. Try again.");
// These words leave the outcome open, since a request can arrive and its answer be lost.
const UNANSWERED = gettext(
  "No answer came from the server, so this may or may not have been done. Check before you try again.",
);
const CUT_SHORT = gettext("This was done, but the server's answer was lost on the way. Reload to see the result.");
const csrfToken = () => $('meta[name="csrf-token"]').content;

const silence = (method) => (method === "GET" ? UNREACHABLE : UNANSWERED);

function refusal(method, status, answer) {
  if (status === 401) return new ApiError(gettext("You are signed out. Sign in again in another tab, then reload."));
  // An error without words of its own may be a proxy's, which gave up waiting.
  const unexplained =
    status >= 500
      ? gettext("{cause} (Error {status})", { cause: silence(method), status })
      : gettext("The server answered {status}.", { status });
  return new ApiError(answer?.detail ?? unexplained, answer?.fields ?? {}, status);
}

export async function api(method, url, body) {
  const headers = { "x-csrf-token": csrfToken() };
  const isJson = body !== undefined && !(body instanceof FormData);
  if (isJson) headers["content-type"] = "application/json";
  let response;
  try {
    response = await fetch(site(url), { method, headers, body: isJson ? JSON.stringify(body) : body });
  } catch {
    throw new ApiError(silence(method));
  }
  if (!response.ok) throw refusal(method, response.status, await response.json().catch(() => null));
  const text = await response.text().catch(() => {
    throw new ApiError(method === "GET" ? UNREACHABLE : CUT_SHORT);
  });
  return text && response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : null;
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

// Uploads a body and reports its progress. It uses XMLHttpRequest, since fetch can't tell how much has been sent.
// With `onStep`, the server is asked for a line of JSON for each step of its work. Its answer is the last line.
export function upload(url, body, onProgress, onStep) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const lastLine = () => parsed(request.responseText.trimEnd().split("\n").at(-1));
    const isOutcome = (line) => "id" in line || "detail" in line;
    request.open("POST", site(url));
    request.setRequestHeader("x-csrf-token", csrfToken());
    if (onStep) request.setRequestHeader("accept", "application/x-ndjson");
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onprogress = () => {
      const line = lastLine();
      if (line && !isOutcome(line)) onStep?.(line);
    };
    request.onerror = () => reject(new ApiError(UNANSWERED));
    request.onload = () => {
      const answer = lastLine();
      if (request.status >= 400 || answer?.detail) reject(refusal("POST", request.status, answer));
      else if (answer && isOutcome(answer)) resolve(answer);
      else reject(new ApiError(UNANSWERED));
    };
    request.send(body);
  });
}

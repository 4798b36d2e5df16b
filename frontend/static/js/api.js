// Calls to the server. A failure is thrown as an ApiError whose message can be shown as it is.
import { $ } from "./dom.js";
import { site } from "./site.js";

export class ApiError extends Error {
  constructor(message, fields = {}, status = 0) {
    super(message);
    this.status = status;
    this.fields = fields;
  }
}

const UNREACHABLE = "The server can't be reached. Nothing was changed; try again.";
const csrfToken = () => $('meta[name="csrf-token"]').content;

function refusal(status, answer) {
  if (status === 401) return new ApiError("You are signed out. Sign in again in another tab, then reload.");
  return new ApiError(answer?.detail ?? `The server answered ${status}.`, answer?.fields ?? {}, status);
}

export async function api(method, url, body) {
  const headers = { "x-csrf-token": csrfToken() };
  const isJson = body !== undefined && !(body instanceof FormData);
  if (isJson) headers["content-type"] = "application/json";
  let response;
  try {
    response = await fetch(site(url), { method, headers, body: isJson ? JSON.stringify(body) : body });
  } catch {
    throw new ApiError(UNREACHABLE);
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  throw refusal(response.status, answer);
}

// Unlike fetch, XMLHttpRequest tells how much of a body has been sent.
export function upload(url, body, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", site(url));
    request.responseType = "json";
    request.setRequestHeader("x-csrf-token", csrfToken());
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onerror = () => reject(new ApiError(UNREACHABLE));
    request.onload = () => (request.status < 400 ? resolve(request.response) : reject(refusal(request.status, request.response)));
    request.send(body);
  });
}

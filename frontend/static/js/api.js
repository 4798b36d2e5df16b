// Calls to the server. A failure is thrown as an ApiError whose message can be shown as it is.
import { $ } from "./dom.js";

export class ApiError extends Error {
  constructor(message, fields = {}, status = 0) {
    super(message);
    this.status = status;
    this.fields = fields;
  }
}

export async function api(method, url, body) {
  const headers = { "x-csrf-token": $('meta[name="csrf-token"]').content };
  const isJson = body !== undefined && !(body instanceof FormData);
  if (isJson) headers["content-type"] = "application/json";
  let response;
  try {
    response = await fetch(url, { method, headers, body: isJson ? JSON.stringify(body) : body });
  } catch {
    throw new ApiError("The server can't be reached. Nothing was changed; try again.");
  }
  const answer = await response.json().catch(() => null);
  if (response.ok) return answer;
  if (response.status === 401) throw new ApiError("You are signed out. Sign in again in another tab, then reload.");
  throw new ApiError(answer?.detail ?? `The server answered ${response.status}.`, answer?.fields ?? {}, response.status);
}

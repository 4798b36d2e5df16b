// Sends a student's presses one after another, so that the last press is the one that counts.
import { api } from "../lib/api.js";
import { toast } from "../lib/dom.js";

let last = Promise.resolve();

// Resolves to whether the server took the request. If it did not, the student is told why.
export function sendInTurn(method, url, body) {
  last = last
    .then(() => api(method, url, body))
    .then(() => true)
    .catch((error) => {
      toast(error.message);
      return false;
    });
  return last;
}

// Says what the class is to do now: in a quiet minute, or in a step of the research protocol.
import { gettext, sentences } from "./language.js";
import { duration } from "./words.js";

const STORING_S = 15;

// Says whether a quiet minute has only just ended. Its result is stored some seconds after its last sample.
export function isQuietMinuteBeingStored(session, now) {
  const sinceEnd = now - (session.baseline_at ?? -Infinity) - session.baseline_s;
  return sinceEnd >= 0 && sinceEnd < STORING_S;
}

function quietMinuteOf(session, now) {
  const since = now - (session.baseline_at ?? -Infinity);
  if (since >= session.baseline_s) return null;
  const seconds = Math.ceil(since < 0 ? -since : session.baseline_s - since);
  return {
    words: gettext("A quiet minute: sit still and let your mind rest, eyes open, jaw loose."),
    time: since < 0 ? gettext("It starts in {seconds} s.", { seconds }) : gettext("{seconds} s left.", { seconds }),
  };
}

function stepOf({ agenda }, now) {
  const next = agenda.findIndex((step) => step.at > now);
  const [step, after] = [agenda[next - 1], agenda[next]];
  if (!step) return null;
  const left = {
    step: gettext(after.label),
    time: duration(after.at - now > 60 ? after.at - now + 59 : after.at - now),
  };
  return {
    words: gettext("{step}: {instruction}", { step: gettext(step.label), instruction: gettext(step.instruction) }),
    time: after.instruction ? gettext("{step} in {time}.", left) : gettext("{time} left.", left),
  };
}

// Returns the words and, apart from them, the time that remains; or null.
export function instructionOf(session, now) {
  return session.status === "running" ? (quietMinuteOf(session, now) ?? stepOf(session, now)) : null;
}

const inFull = (instruction) => instruction && sentences(instruction.words, instruction.time);

export const instructionWords = (session, now) => inFull(instructionOf(session, now));
export const baselineWords = (session, now) =>
  inFull(session.status === "running" ? quietMinuteOf(session, now) : null);

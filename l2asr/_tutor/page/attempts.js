// Recordings on their way to the tutor. They go on when the learner moves to another question.
import { course } from "./lessons.js";
import { Problem } from "./messages.js";
import { recordingOf } from "./recording.js";
import { request, TOO_LONG } from "./server.js";

const BAD_RECORDING = [400, 413];

// By their task's id. An attempt is `sending`, or has a `problem`, or has been answered.
const attempts = new Map();

export const attemptAt = (id) => attempts.get(id);
export const canResend = (attempt) => Boolean(attempt?.problem) && !BAD_RECORDING.includes(attempt.problem.status);

// The tutor keeps a recording once, however often it comes with this token. randomUUID would need HTTPS.
const newToken = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export function newAttempt(id, file) {
  attempts.set(id, { file, token: newToken(), recording: null, sending: null, problem: null });
}

export function cancel(attempt) {
  attempt.sending.abort();
  Object.assign(attempt, { sending: null, problem: new Problem("Cancelled. You can send it again, or record again.") });
}

export function forgetAttempts(ids = [...attempts.keys()]) {
  for (const id of ids) {
    attempts.get(id)?.sending?.abort();
    attempts.delete(id);
  }
}

// Resolves to whether it came to an end, with a reply or a problem, and was not cancelled.
export async function send(task) {
  const attempt = attempts.get(task.id);
  const { signal } = Object.assign(attempt, { sending: new AbortController(), problem: null }).sending;
  try {
    if (attempt.file.size > course.most_bytes) throw new Problem(TOO_LONG, 413);
    attempt.recording ??= await recordingOf(attempt.file, course.most_seconds);
    const reply = await request(task.address(attempt.token), { method: "POST", body: attempt.recording.file, signal });
    if (!signal.aborted) task.keep(reply);
  } catch (error) {
    if (!signal.aborted) attempt.problem = error;
  }
  if (!signal.aborted) attempt.sending = null;
  return !signal.aborted;
}

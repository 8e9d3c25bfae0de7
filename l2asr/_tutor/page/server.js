// Requests to the tutor. Every way in which one can fail becomes a Problem.
import { Problem } from "./messages.js";

const PATIENCE_SECONDS = 20;
const UNREACHABLE = "I cannot reach the tutor. Check your connection, and try again.";
const NOT_WORKING = "The tutor is not working now. Try again, or tell your teacher.";
export const TOO_LONG = "The recording is too long. Please make a shorter one.";
const BY_STATUS = { 413: TOO_LONG, 503: "The tutor is busy. Wait a moment, and try again." };

async function refusal(response) {
  const detail = (await response.json().catch(() => null))?.detail;
  if (typeof detail === "string") return new Problem(BY_STATUS[response.status] ?? detail, response.status);
  return response.status === 413 ? new Problem(TOO_LONG, 413) : new Problem(NOT_WORKING); // a proxy's page
}

// With a `signal`, the caller decides how long to wait. `read` is "json" or "blob".
export async function request(path, options = {}, read = "json") {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), 1000 * PATIENCE_SECONDS);
  try {
    const response = await fetch(path, { signal: patience.signal, ...options });
    if (!response.ok) throw await refusal(response);
    return await response[read]();
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw new Problem(error.name === "SyntaxError" ? NOT_WORKING : UNREACHABLE);
  } finally {
    clearTimeout(timer);
  }
}

export const postJson = (path, value) =>
  request(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(value) });

// Addresses are relative, so each carries the secret in this page's own.

const PATIENCE_MS = 30000;

async function ask(address, options = {}) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), PATIENCE_MS);
  let response, body;
  try {
    response = await fetch(address, { ...options, signal: patience.signal });
    body = await response.json();
  } catch {
    throw new Error("The tutor does not answer. Check that it is running, and try again.");
  } finally {
    clearTimeout(timer);
  }
  if (!response.ok) throw new Error(body.detail);
  return body;
}

export const loadClass = () => ask("answers");

export const recordingAddress = (answer) => `recordings/${answer.id}`;

export const saveCorrection = (answer, changes) =>
  ask(`answers/${answer.id}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(changes),
  });

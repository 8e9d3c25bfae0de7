// Plays recordings and reads text aloud, one sound at a time.
import { button, Problem } from "./messages.js";
import { request } from "./server.js";
import { deviceVoice, languageOf, voicesListed } from "./voices.js";

const player = new Audio();
let turn = 0; // so that a sentence which arrives late is not played over a later one, or into a recording

export function silence() {
  turn++;
  player.pause();
  window.speechSynthesis?.cancel();
}

export async function play(file) {
  silence();
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(file);
  try {
    await player.play();
  } catch (error) {
    if (error.name !== "AbortError") throw new Problem("This browser cannot play the sound.");
  }
}

// Resolves to whether the device spoke. Android lists voices that are not installed.
function speakOnDevice(text, voice) {
  return new Promise((resolve) => {
    const events = { onend: () => resolve(true), onerror: () => resolve(false) };
    const manner = { voice, lang: languageOf(voice), rate: 0.9 };
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), manner, events));
  });
}

export async function speak(text) {
  silence();
  const mine = turn;
  if (!deviceVoice()) await voicesListed; // otherwise at once, since iOS speaks only straight after a tap
  const voice = deviceVoice();
  if (mine !== turn || (voice && (await speakOnDevice(text, voice))) || mine !== turn) return;
  try {
    const file = await request(`api/voice?text=${encodeURIComponent(text)}`, {}, "blob");
    if (mine === turn) await play(file);
  } catch (error) {
    if (mine === turn) throw error;
  }
}

// For what nobody asked to hear: a class with no voice should not get a warning at each question.
export const speakIfPossible = (text) => speak(text).catch(() => {});

export function playButton(label, action, text = "") {
  const made = button("play", text, action);
  made.setAttribute("aria-label", label);
  return made;
}

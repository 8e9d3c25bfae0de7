"use strict";

const MARGIN_SECONDS = 0.06; // a word's times are not exact
const FADE_SECONDS = 0.01; // a sudden cut would click
const MP3_DELAY_SECONDS = 1105 / 16000; // the silence that the encoder puts in front

let context, decoded, sounding, lastPressed;

// An audio element cannot stop at an exact time, so a word is played from the decoded samples.
async function samplesOf(audio) {
  if (decoded?.audio !== audio) {
    const address = audio.getAttribute("src");
    const bytes = Uint8Array.from(atob(address.slice(address.indexOf(",") + 1)), (sign) => sign.charCodeAt(0));
    decoded = { audio, buffer: await context.decodeAudioData(bytes.buffer) };
  }
  return decoded.buffer;
}

function silenceAllBut(kept) {
  sounding?.stop();
  for (const audio of document.querySelectorAll("audio")) if (audio !== kept && !audio.paused) audio.pause();
}

async function playWord(button) {
  const [id, start, end] = button.dataset.play.split(" ");
  const audio = document.getElementById(id);
  if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's silent switch mutes it
  context ??= new AudioContext();
  context.resume();
  lastPressed = button;
  const buffer = await samplesOf(audio);
  if (lastPressed !== button) return;
  silenceAllBut(null);
  // Only some browsers remove the encoder's silence, and the length tells which.
  const delay = buffer.duration - audio.dataset.seconds > MP3_DELAY_SECONDS / 2 ? MP3_DELAY_SECONDS : 0;
  const from = Math.max(start - MARGIN_SECONDS, 0);
  const seconds = Number(end) + MARGIN_SECONDS - from;
  const source = new AudioBufferSourceNode(context, { buffer });
  const volume = new GainNode(context, { gain: 0 });
  const now = context.currentTime + 0.03;
  volume.gain.setValueAtTime(0, now).linearRampToValueAtTime(1, now + FADE_SECONDS);
  volume.gain.setValueAtTime(1, now + seconds - FADE_SECONDS).linearRampToValueAtTime(0, now + seconds);
  source.connect(volume).connect(context.destination);
  source.onended = () => button.classList.remove("playing");
  source.start(now, from + delay, seconds);
  button.classList.add("playing");
  sounding = source;
}

function unfold(address) {
  const target = document.getElementById(address.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link) unfold(link.getAttribute("href"));
  const button = event.target.closest("[data-play]");
  if (!button) return;
  const status = document.getElementById("status");
  status.textContent = "";
  playWord(button).catch(() => (status.textContent = "This browser cannot play the word. Try another browser."));
});
document.addEventListener("play", (event) => silenceAllBut(event.target), true);
unfold(location.hash);

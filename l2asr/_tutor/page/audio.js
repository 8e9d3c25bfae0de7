// The microphone, the conversion of recordings, and playback.

const RATE = 16000;
const MICROPHONE_PROBLEMS = {
  NotAllowedError: "The microphone is not allowed. Allow it in your browser's settings, or upload a recording.",
  NotFoundError: "No microphone was found. Connect one, or upload a recording.",
};

// Resolves once it is recording, to a function that stops and gives the recording.
export async function startRecording() {
  if (!navigator.mediaDevices || !window.MediaRecorder) {
    throw new Error("This browser allows the microphone only on localhost or with HTTPS. Upload a recording instead.");
  }
  let stream;
  try {
    // Noise suppression eats the quiet consonants that grammar hangs on.
    stream = await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: false, noiseSuppression: false } });
  } catch (error) {
    throw new Error(MICROPHONE_PROBLEMS[error.name] ?? "The microphone cannot be used. Upload a recording instead.");
  }
  const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128000 });
  const parts = [];
  recorder.ondataavailable = (event) => parts.push(event.data);
  const stopped = new Promise((resolve) => (recorder.onstop = resolve));
  recorder.start();
  return async () => {
    if (recorder.state !== "inactive") recorder.stop();
    await stopped;
    stream.getTracks().forEach((track) => track.stop());
    return new Blob(parts, { type: recorder.mimeType });
  };
}

// Whatever the browser can play becomes 16-bit WAV, a little longer than the limit at most, so that the server can tell.
// Anything else goes as it is, since the server knows other formats.
export async function asWav(recording, mostSeconds) {
  let sound;
  try {
    sound = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await recording.arrayBuffer());
  } catch {
    return recording;
  }
  const channels = Array.from({ length: sound.numberOfChannels }, (_, number) => sound.getChannelData(number));
  const frames = Math.min(sound.length, (mostSeconds + 1) * RATE);
  const [count, size] = [channels.length, 2 * channels.length];
  const view = new DataView(new ArrayBuffer(44 + frames * size));
  for (const [at, tag] of [[0, "RIFF"], [8, "WAVEfmt "], [36, "data"]]) {
    [...tag].forEach((letter, offset) => view.setUint8(at + offset, letter.charCodeAt(0)));
  }
  for (const [at, value] of [[4, 36 + frames * size], [16, 16], [24, RATE], [28, RATE * size], [40, frames * size]]) {
    view.setUint32(at, value, true);
  }
  for (const [at, value] of [[20, 1], [22, count], [32, size], [34, 16]]) view.setUint16(at, value, true);
  for (let at = 0; at < frames * count; at++) {
    const sample = channels[at % count][Math.floor(at / count)];
    view.setInt16(44 + 2 * at, Math.round(32767 * Math.max(-1, Math.min(1, sample))), true);
  }
  return new Blob([view], { type: "audio/wav" });
}

const player = new Audio();
let turn = 0; // so that a sentence which arrives late is not played over a later one, or into a recording

export function silence() {
  turn++;
  player.pause();
  window.speechSynthesis?.cancel();
}

export async function play(recording) {
  silence();
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(recording);
  try {
    await player.play();
  } catch (error) {
    if (error.name !== "AbortError") throw new Error("This browser cannot play the sound.");
  }
}

// With one of the device's own voices, never one that would send the text away, or else with the server's.
export async function speak(text, request) {
  silence();
  const mine = turn;
  const voices =
    window.speechSynthesis?.getVoices().filter((voice) => voice.localService && /^en\b/.test(voice.lang)) ?? [];
  if (voices.length) {
    const voice =
      voices.find((candidate) => candidate.default) ??
      voices.find((candidate) => candidate.lang === "en-US") ??
      voices[0];
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { voice, rate: 0.9 }));
    return;
  }
  const sound = await (await request(`api/voice?text=${encodeURIComponent(text)}`)).blob();
  if (mine === turn) await play(sound);
}

window.speechSynthesis?.getVoices(); // some browsers list them only after being asked once

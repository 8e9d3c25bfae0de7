// A learner's recording: the file that is sent, and the pieces that are played back.

const RATE = 16000;
const MARGIN_SECONDS = 0.06; // around a word, whose times are not exact
const FADE_FRAMES = 160; // so that a cut does not click

function wav(channels) {
  const [frames, count, size] = [channels[0].length, channels.length, 2 * channels.length];
  const view = new DataView(new ArrayBuffer(44 + frames * size));
  const text = (at, tag) => [...tag].forEach((letter, place) => view.setUint8(at + place, letter.charCodeAt(0)));
  const long = (at, ...values) => values.forEach((value, place) => view.setUint32(at + 4 * place, value, true));
  const short = (at, ...values) => values.forEach((value, place) => view.setUint16(at + 2 * place, value, true));
  text(0, "RIFF");
  long(4, 36 + frames * size);
  text(8, "WAVEfmt ");
  long(16, 16); // the length of the format, which follows
  short(20, 1, count); // plain samples
  long(24, RATE, RATE * size);
  short(32, size, 16);
  text(36, "data");
  long(40, frames * size);
  for (let at = 0; at < frames * count; at++) {
    const sample = channels[at % count][Math.floor(at / count)];
    view.setInt16(44 + 2 * at, Math.round(32767 * Math.max(-1, Math.min(1, sample))), true);
  }
  return new Blob([view], { type: "audio/wav" });
}

// What the browser can play becomes 16-bit WAV, a little longer than the limit at most, so that the server can tell.
// Anything else goes as it is, since the server knows other formats. It then has no `channels` to play.
export async function recordingOf(file, mostSeconds) {
  let sound;
  try {
    sound = await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await file.arrayBuffer());
  } catch {
    return { file, channels: null };
  }
  const channel = (_, number) => sound.getChannelData(number).slice(0, (mostSeconds + 1) * RATE);
  const channels = Array.from({ length: sound.numberOfChannels }, channel);
  return { file: wav(channels), channels };
}

export function cut({ channels }, start, end) {
  const frame = (seconds) => Math.max(0, Math.round(seconds * RATE));
  const faded = (sample, at, { length }) => sample * Math.min(1, at / FADE_FRAMES, (length - at) / FADE_FRAMES);
  return wav(channels.map((all) => all.slice(frame(start - MARGIN_SECONDS), frame(end + MARGIN_SECONDS)).map(faded)));
}

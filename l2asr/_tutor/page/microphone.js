import { Problem } from "./messages.js";

const CANNOT_RECORD = "I cannot use the microphone. Close other apps that use it, or upload a recording.";
const PROBLEMS = {
  NotAllowedError: "The microphone is not allowed. Allow it in your browser's settings, or upload a recording.",
  NotFoundError: "No microphone was found. Connect one, or upload a recording.",
  NotSupportedError: "This browser cannot record. Upload a recording, or ask your teacher.",
};

// Resolves once it is recording. `recorded` gives the sound after `stop`, or after the microphone is unplugged.
export async function openMicrophone() {
  if (!navigator.mediaDevices || !window.MediaRecorder) {
    const reason = window.isSecureContext ? "This browser cannot record." : "The microphone needs an https address.";
    throw new Problem(`${reason} Upload a recording, or ask your teacher.`);
  }
  let stream;
  const release = () => stream?.getTracks().forEach((track) => track.stop());
  try {
    // Noise suppression eats the quiet consonants that grammar hangs on.
    stream = await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: false, noiseSuppression: false } });
    const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128000 });
    const parts = [];
    recorder.ondataavailable = (event) => parts.push(event.data);
    const stopped = new Promise((resolve) => (recorder.onstop = resolve));
    recorder.start();
    return {
      stop: () => recorder.state !== "inactive" && recorder.stop(),
      recorded: stopped.then(release).then(() => new Blob(parts, { type: parts[0]?.type })),
    };
  } catch (error) {
    release();
    throw new Problem(PROBLEMS[error.name] ?? CANNOT_RECORD);
  }
}

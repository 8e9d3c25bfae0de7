// One recording plays at a time. A player for each of a thousand answers would swamp a phone.

const audio = new Audio();
let playing = null;

function stop() {
  audio.pause();
  if (playing) playing.textContent = "Play";
  playing = null;
}

audio.addEventListener("ended", stop);

export async function togglePlaying(button, address) {
  const wasPlaying = playing === button;
  stop();
  if (wasPlaying) return;
  playing = button;
  button.textContent = "Stop";
  audio.src = address;
  try {
    await audio.play();
  } catch (error) {
    if (error.name === "AbortError") return; // it was stopped before it began
    stop();
    throw new Error("This recording cannot be played. Check that the tutor is running, and still has the file.");
  }
}

// Which of the device's voices reads English to the learner.

const LATE_SECONDS = 1.5;
// Browsers write en-US, and Android also en_us and eng-USA.
const ENGLISH = /^eng?($|[-_])/i;
const AMERICAN = /^eng?[-_]usa?($|[-_])/i;
// Apple's joke and robot voices, which its lists put first. Names may be translated, so the URI is searched too.
const UNFIT = new RegExp(
  "\\b(Albert|Bad ?News|Bahh|Bells|Boing|Bubbles|Cellos|Deranged|Fred|Good ?News|Hysterical|Jester|Junior|Kathy|" +
    "Organ|Princess|Ralph|Superstar|Trinoids|Whisper|Wobble|Zarvox|" +
    "eloquence|Eddy|Flo|Grandma|Grandpa|Reed|Rocko|Sandy|Shelley)\\b",
  "i",
);
const CLEAR = /\b(Samantha|Alex|Ava|Daniel|Karen)\b/i;

const listed = () => window.speechSynthesis?.getVoices() ?? [];
const names = (voice) => `${voice.name} ${voice.voiceURI}`;

// Never a voice that would send the text away.
export function deviceVoice() {
  const all = listed();
  const isDefaultMeant = all.filter((voice) => voice.default).length === 1; // Safari marks every voice
  const merit = (voice) =>
    4 * (isDefaultMeant && voice.default) + 2 * CLEAR.test(names(voice)) + AMERICAN.test(voice.lang);
  const fit = all.filter((voice) => voice.localService && ENGLISH.test(voice.lang) && !UNFIT.test(names(voice)));
  return fit.sort((one, other) => merit(other) - merit(one))[0];
}

// Android goes by the utterance's language, which must be a proper tag.
export function languageOf(voice) {
  const region = voice.lang.split(/[-_]/)[1] ?? "";
  return AMERICAN.test(voice.lang) ? "en-US" : /^[a-z]{2}$/i.test(region) ? `en-${region.toUpperCase()}` : "en";
}

// Some browsers list their voices a while after they are first asked, and Safari 15 has no event for that.
export const voicesListed = (async () => {
  for (let tenths = 0; window.speechSynthesis && !listed().length && tenths < 10 * LATE_SECONDS; tenths++) {
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
})();

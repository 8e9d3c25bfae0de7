// The hint, and the choice of its language.
import { $, fill } from "./dom.js";
import { course } from "./lessons.js";

let shownHints = {};

// In the language itself, since a beginner may not know its English name.
function nameOf(code) {
  try {
    const name = new Intl.DisplayNames([code], { type: "language", fallback: "none" }).of(code);
    return name[0].toLocaleUpperCase(code) + name.slice(1);
  } catch {
    return course.languages[code];
  }
}

const firstIn = (available, wishes) => [...wishes, "en", ...Object.keys(available)].find((code) => code in available);
const browserLanguages = () => navigator.languages.map((tag) => tag.toLowerCase().split(/[-_]/)[0]);

export function showHint(hints) {
  const language = firstIn(hints, [$("language").value, ...browserLanguages()]);
  shownHints = hints;
  $("hint-line").hidden = language === undefined;
  $("hint-label").textContent = language && language !== "en" ? "Say this in English" : "Hint";
  Object.assign($("hint"), { textContent: hints[language] ?? "", lang: language ?? "" });
}

// The hints of a sheet's plain `hint` column have the empty code, so a choice is stored with a prefix.
export function offerLanguages(work) {
  const codes = Object.keys(course.languages);
  const chosen = codes.filter((code) => `hint_${code}` === work.read().language);
  fill("language", ...codes.map((code) => Object.assign(new Option(nameOf(code), code), { lang: code })));
  $("language").value = firstIn(course.languages, [...chosen, ...browserLanguages()]);
  $("language-field").hidden = codes.length < 2;
  $("language").onchange = () => {
    work.change({ language: `hint_${$("language").value}` });
    showHint(shownHints);
  };
}

"use strict";
// Shows the alignments that utterance_section.py packs. Text reaches the page only as text nodes.
const CORRECT = 0, DELETED = 1, FIRST_WORD = 2;
const PAGE = 50;
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("alignments").textContent);
let matches = [];

function element(name, className, ...children) {
  const made = document.createElement(name);
  made.className = className;
  made.append(...children);
  return made;
}

function offer(id, names, wanted) {
  byId(id).replaceChildren(...names.map((name) => new Option(name || "all", name, false, name === wanted)));
}

function columns(said, codes) {
  let at = 0;
  return codes.map((code) => {
    const heard = code < FIRST_WORD ? "" : data.words[(code - FIRST_WORD) >> 1];
    if (heard && (code - FIRST_WORD) % 2) return { kind: "ins", said: "", heard };
    const kind = code === CORRECT ? "ok" : code === DELETED ? "del" : "sub";
    return { kind, said: data.words[said[at++]], heard };
  });
}

function drawn({ id, speaker, taken, words, errors }) {
  const facts = [id, `speaker ${speaker}`, `errors: ${errors}`, ...(taken ? [`took ${taken}`] : [])];
  const pairs = words.map(({ kind, said, heard }) => {
    const lines = kind === "ok" ? [said] : [said || "–", heard || "–"];
    return element("span", kind, ...lines.map((line) => element("bdi", "", line)));
  });
  return element("div", "utterance", element("small", "", facts.join(" · ")), element("div", "words", ...pairs));
}

function showMore() {
  const list = byId("utterances");
  list.append(...matches.slice(list.childElementCount, list.childElementCount + PAGE).map(drawn));
  byId("count").textContent = `Showing ${list.childElementCount} of ${matches.length} utterances.`;
  byId("more").hidden = list.childElementCount === matches.length;
}

const chosenSet = () => data.sets.find((set) => set.name === byId("set").value);

function filter() {
  const set = chosenSet();
  const system = set.systems.find((one) => one.name === byId("system").value);
  const wantedSpeaker = byId("speaker").value;
  const query = byId("search").value.trim().toUpperCase();
  const found = (text) => text.toUpperCase().includes(query);
  matches = set.utterances
    .map(([id, speaker, said], at) => {
      const words = columns(said, system.alignments[at]);
      return { id, speaker, words, taken: system.taken[at], errors: words.filter((w) => w.kind !== "ok").length };
    })
    .filter(({ speaker }) => !wantedSpeaker || speaker === wantedSpeaker)
    .filter(({ errors }) => errors || !byId("wrong").checked)
    .filter(({ id, words }) => found(id) || words.some(({ said, heard }) => found(said) || found(heard)));
  byId("utterances").replaceChildren();
  showMore();
}

function changeSet() {
  const set = chosenSet();
  offer("system", set.systems.map((system) => system.name), byId("system").value || data.best);
  offer("speaker", ["", ...new Set(set.utterances.map(([, speaker]) => speaker))], "");
  filter();
}

offer("set", data.sets.map((set) => set.name), "dev");
byId("set").addEventListener("change", changeSet);
for (const id of ["system", "speaker", "wrong"]) byId(id).addEventListener("change", filter);
byId("search").addEventListener("input", filter);
byId("more").addEventListener("click", showMore);
changeSet();

export const fromTemplate = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);

export function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

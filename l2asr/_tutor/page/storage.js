// The browser's storage, which may be blocked, full or corrupt. What it cannot hold lasts until the page is closed.
import { shaped } from "./shapes.js";

const VERSION = 1;
const PREFIX = `l2asr ${new URL(".", location.href).pathname} `; // a proxy may serve several tutors from one host

function store(area) {
  const unsaved = new Map();

  function saved(name) {
    try {
      const { version, value } = JSON.parse(window[area].getItem(PREFIX + name));
      return version === VERSION ? value : null;
    } catch {
      return null;
    }
  }

  return {
    read: (name, shape) => shaped(unsaved.has(name) ? unsaved.get(name) : saved(name), shape),
    write(name, value) {
      try {
        window[area].setItem(PREFIX + name, JSON.stringify({ version: VERSION, value }));
        unsaved.delete(name);
      } catch {
        unsaved.set(name, value);
      }
    },
    remove(name) {
      try {
        window[area].removeItem(PREFIX + name);
        unsaved.delete(name);
      } catch {
        unsaved.set(name, null);
      }
    },
  };
}

export const device = store("localStorage");
export const tab = store("sessionStorage");

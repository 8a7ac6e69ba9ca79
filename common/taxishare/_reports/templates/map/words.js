// Numbers as words, and elements that hold text. Users' text reaches the page only through textContent.

const TICKS_PER_SECOND = 10;
const byId = (id) => document.getElementById(id);
const number = (value, decimals = 0) => value.toLocaleString("en", { maximumFractionDigits: decimals });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (part, whole) => `${number((100 * part) / whole, 1)}%`;
const distance = (meters) => (meters < 1000 ? `${number(meters)} m` : `${number(meters / 1000, 1)} km`);

// Hours count on past midnight, as in a timetable.
function clock(ticks) {
  const seconds = Math.round(ticks / TICKS_PER_SECOND);
  const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}

function element(tag, text = "", className = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  made.className = className;
  return made;
}

// Each entry has a shape (a class in map.css), a colour and a text.
function showLegend(title, entries, note) {
  byId("map-title").textContent = title;
  byId("map-note").textContent = note;
  const items = entries.map(({ shape, colour, text }) => {
    const key = element("span", "", `key ${shape}`);
    key.style[shape === "area" || shape === "dot" ? "background" : "borderColor"] = colour;
    const item = element("li");
    item.append(key, text);
    return item;
  });
  byId("map-legend").replaceChildren(...items);
}

// Hides a series on a click in any legend, shows values at the pointer, and steps through a cell's rounds.
// The page reads the same without it.

const hidden = new Set();

// An entry of a legend stands for one series or for several, with a name on each line.
const namesOf = (entry) => entry.dataset.legend.split("\n");
const isShown = (entry) => namesOf(entry).some((name) => !hidden.has(name));

function toggle(clicked) {
  const hide = isShown(clicked);
  for (const name of namesOf(clicked)) {
    if (hide) hidden.add(name);
    else hidden.delete(name);
  }
  for (const group of document.querySelectorAll("[data-series]")) {
    group.classList.toggle("hidden", hidden.has(group.dataset.series));
  }
  for (const entry of document.querySelectorAll("[data-legend]")) {
    entry.setAttribute("aria-pressed", isShown(entry));
  }
}

for (const entry of document.querySelectorAll("[data-legend]")) {
  entry.setAttribute("role", "button");
  entry.setAttribute("tabindex", 0);
  entry.setAttribute("aria-pressed", true);
  entry.addEventListener("click", () => toggle(entry));
  entry.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle(entry);
  });
}

// The browser's own tooltips are slow, and show only the topmost of markers that coincide.
for (const title of document.querySelectorAll("svg title")) {
  if (title.closest("[data-legend]") === null) title.parentNode.dataset.tip = title.textContent;
  title.remove();
}

const tip = document.body.appendChild(document.createElement("div"));
tip.id = "tip";

function showValues(event) {
  const below = document.elementsFromPoint(event.clientX, event.clientY);
  const texts = below.map((element) => element.dataset.tip).filter(Boolean);
  tip.textContent = texts.reverse().join("\n");
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, room))}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

document.addEventListener("pointermove", showValues);
document.addEventListener("pointerdown", showValues);
document.addEventListener("scroll", () => (tip.textContent = ""));

const hint = document.createElement("p");
hint.className = "small";
hint.textContent = "Point at a marker for its values. Click a name in a legend to hide its series.";
document.querySelector(".plots:has(figure)")?.before(hint);

for (const cell of document.querySelectorAll(".cell")) {
  const slider = cell.querySelector("input");
  const frames = cell.querySelectorAll(".frame");
  const show = () => {
    const shown = frames[slider.value - 1];
    for (const frame of frames) frame.setAttribute("class", frame === shown ? "frame shown" : "frame away");
    cell.querySelector("span").textContent = shown.dataset.label;
  };
  slider.addEventListener("input", show);
  show();
}

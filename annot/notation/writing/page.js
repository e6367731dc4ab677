"use strict";
const audio = document.querySelector("audio");
const control = (id) => document.getElementById(id);
const data = (name) => JSON.parse(document.querySelector("main").dataset[name]);
// The recording is a row of steps. Each starts at a bar line, in seconds, and plays a bar: on a short sheet, many the same.
const [barLines, route, sectionStarts] = ["barLines", "route", "sections"].map(data);
const INTO_BAR_S = 0.002; // a seek may land a sample short of its aim
const USUAL_HINT = "Click a bar to go there.";

// A rectangle over each bar's staves, to mark it and to click on.
const bars = [...document.querySelectorAll("g.measure")]
  .map((measure) => [measure, [...measure.querySelectorAll(".staff > path")].map((line) => line.getBBox())])
  .map(([measure, staffLines], index) => {
    const [top, bottom] = [staffLines[0], staffLines.at(-1)];
    const place = { class: "bar", x: top.x, y: top.y - 750, width: top.width, height: bottom.y - top.y + 1000 };
    const rectangle = document.createElementNS(measure.namespaceURI, "rect");
    for (const [name, value] of Object.entries(place)) rectangle.setAttribute(name, value);
    measure.append(rectangle);
    measure.addEventListener("click", () => choose(stepOf(index)));
    return rectangle;
  });

let current = -1;
let loop = null; // steps: [] while the first is awaited, then [first], then [first, last]

const stepAt = (seconds) => barLines.findLastIndex((start) => start <= seconds);

// Of the steps that play a bar, the nearest. A pick-up that has none goes with the bar after it.
function stepOf(bar) {
  const from = loop?.length === 1 ? loop[0] : current;
  const steps = [...route.keys()].filter((step) => route[step] === (route.includes(bar) ? bar : bar + 1));
  return steps.sort((a, b) => Math.abs(a - from) - Math.abs(b - from))[0] ?? 0;
}

function goTo(index) {
  audio.currentTime = Math.max(barLines[index] + INTO_BAR_S, 0);
  mark(index);
}

function mark(index) {
  if (index === current) return;
  bars[route[current]]?.classList.remove("current");
  current = index;
  const bar = bars[route[index]];
  if (!bar) return;
  bar.classList.add("current");
  // Keep the next line in sight too, as a player reads ahead.
  const box = bar.getBoundingClientRect();
  const isInView = box.top > document.querySelector("header").offsetHeight && box.bottom + box.height < innerHeight;
  if (!isInView && !audio.paused) scrollBy({ top: box.top - innerHeight / 4, behavior: "smooth" });
}

function setLoop(ends) {
  loop = ends;
  const looped = loop?.length ? route.slice(loop[0], loop.at(-1) + 1) : [];
  bars.forEach((bar, index) => bar.classList.toggle("looped", looped.includes(index)));
  control("loop").setAttribute("aria-pressed", loop !== null);
  const hints = ["Click the first bar of the loop.", "Click its last bar.", "Looping. Press Loop again to go on."];
  control("hint").textContent = loop ? hints[loop.length] : USUAL_HINT;
}

function choose(index) {
  if (loop && loop.length < 2) {
    setLoop([...loop, index].sort((a, b) => a - b));
    if (loop.length === 2) goTo(loop[0]);
    return;
  }
  if (loop && (index < loop[0] || index > loop[1])) setLoop(null);
  goTo(index);
}

function follow() {
  if (loop?.length === 2 && (audio.ended || audio.currentTime >= barLines[loop[1] + 1])) {
    const ranOut = audio.ended;
    goTo(loop[0]);
    if (ranOut) audio.play();
  }
  mark(stepAt(audio.currentTime));
}

function followWhilePlaying() {
  follow();
  if (!audio.paused) requestAnimationFrame(followWhilePlaying);
}

function playOrPause() {
  if (audio.paused) audio.play().catch(() => {}); // the error event says why
  else audio.pause();
}

function loopSection() {
  const sectionOf = (step) => sectionStarts.findLastIndex((start) => start <= route[step]);
  const goesOn = (step) => sectionOf(step) === sectionOf(step - 1) && route[step] >= route[step - 1];
  let first = Math.min(Math.max(current, 0), route.length - 1);
  let last = first;
  while (first > 0 && goesOn(first)) first--;
  while (last + 1 < route.length && goesOn(last + 1)) last++;
  setLoop([first, last]);
  goTo(first);
}

const toggleLoop = () => setLoop(loop ? null : []);
const step = (count) => goTo(Math.min(Math.max(current + count, 0), route.length - 1));
const keys = { " ": playOrPause, l: toggleLoop, s: loopSection, arrowleft: () => step(-1), arrowright: () => step(1) };

audio.addEventListener("play", followWhilePlaying);
audio.addEventListener("timeupdate", follow); // a hidden tab gets no animation frames
audio.addEventListener("error", () => (control("hint").textContent = "This browser cannot play that recording."));
for (const event of ["play", "pause", "emptied"]) {
  audio.addEventListener(event, () => (control("play").textContent = audio.paused ? "Play" : "Pause"));
}
control("play").addEventListener("click", playOrPause);
control("loop").addEventListener("click", toggleLoop);
control("section").addEventListener("click", loopSection);
control("speed").addEventListener("input", ({ target }) => {
  audio.playbackRate = audio.defaultPlaybackRate = target.value / 100;
  control("percent").value = `${target.value}%`;
});
control("file").addEventListener("change", ({ target }) => {
  if (target.files.length) audio.src = URL.createObjectURL(target.files[0]);
});
document.addEventListener("keydown", (event) => {
  const action = keys[event.key.toLowerCase()];
  const isForAControl = event.target.matches(event.key.startsWith("Arrow") ? "input" : "#file");
  if (!action || isForAControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  document.activeElement.blur(); // or the space bar would also press the button that was clicked last
  action();
});

control("section").hidden = !sectionStarts.length;
control("chooser").hidden = audio.hasAttribute("src");
setLoop(null);

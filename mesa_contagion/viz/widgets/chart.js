// See ChartWidget. A click in the key hides or shows a curve.

const [LEFT, TOP, RIGHT, BOTTOM] = [48, 12, 14, 32];
const PREVIOUS = "previous";
const numbered = (place) => String.fromCodePoint(0x2460 + Math.min(place, 19)); // ①

function shape(parent, tag, attributes, text = "") {
  const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return child;
}

// Return about five round numbers in a range.
function ticks(low, high, smallestGap) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const round = [1, 2, 5, 10].map((each) => each * power).find((each) => high - low <= 6 * each);
  const gap = Math.max(round, smallestGap);
  const first = Math.ceil(low / gap);
  return Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, i) => (first + i) * gap + 0);
}

function whenItActs(spells) {
  const written = ([start, end]) => (start === end ? `at ${start}` : `from ${start}${end === null ? "" : ` to ${end}`}`);
  const some = spells.slice(0, 4).map(written).join(", ") + (spells.length > 4 ? ", …" : "");
  return some || "not triggered so far";
}

function render({ model, el }) {
  el.classList.add("mc-chart");
  const key = add(el, "div", "mc-legend");
  const stage = add(el, "div", "mc-stage");
  const notes = add(el, "div", "mc-note mc-chart-notes");
  const svg = shape(stage, "svg", { role: "img", "aria-label": "Counts over time" });
  const wishes = new Map();
  let frame;

  function drawKey(isShown) {
    const entries = model.get("curves").map(([name, colour]) => [name, colour]);
    if (model.get("previous").length) entries.push([PREVIOUS, "#8886"]);
    const names = JSON.stringify(entries);
    if (key.dataset.names !== names) {
      key.dataset.names = names; // made anew only then, or a click during play would be lost
      key.replaceChildren();
      for (const [name, colour] of entries) {
        const button = add(key, "button", "mc-key", name);
        button.style.setProperty("--colour", colour);
        button.onclick = () => {
          wishes.set(name, button.getAttribute("aria-pressed") !== "true");
          redraw();
        };
      }
    }
    for (const button of key.children) button.setAttribute("aria-pressed", isShown(button.textContent));
  }

  function draw() {
    frame = null;
    const { times: bandTimes = [], bands = {}, words, theory = [] } = model.get("backdrop");
    const isShown = (name) =>
      wishes.get(name) ??
      (!/(^| )(new|ever)$/.test(name) || theory.some(({ column }) => column === name));
    drawKey(isShown);
    const [earlierTimes = [], earlier = {}] = isShown(PREVIOUS) ? model.get("previous") : [];
    const marks = model.get("marks");
    notes.replaceChildren();
    const faint = earlierTimes.length ? " Faint: the previous run." : "";
    if (words || faint) add(notes, "div", "", `Solid: this run.${faint}${words ? ` Shaded: ${words}.` : ""}`);
    marks.forEach(({ words, spells }, place) => {
      add(notes, "div", "mc-mark-words", `${numbered(place)} ${words}: ${whenItActs(spells)}.`);
    });
    const wordsOf = (some) => [...new Set(some.map((each) => each.words))];
    const dashed = wordsOf(theory.filter(({ column }) => column));
    if (dashed.length) add(notes, "div", "mc-theory", `Dashed, theory: ${dashed.join(", and ")}.`);
    for (const line of wordsOf(theory.filter(({ column }) => !column))) add(notes, "div", "mc-theory", `Theory: ${line}.`);

    const times = model.get("times");
    const curves = model.get("curves").filter(([name]) => isShown(name));
    const lines = theory.filter(({ column }) => column && isShown(column));
    const faded = curves.filter(([name]) => Object.hasOwn(earlier, name));
    const all = [
      ...faded.flatMap(([name]) => earlier[name]),
      ...curves.flatMap(([name, , values]) => [...values, ...(bands[name]?.[1] ?? [])]),
      ...lines.flatMap(({ values }) => values),
    ];
    const low = all.reduce((a, b) => Math.min(a, b ?? 0), 0);
    const high = 1.03 * all.reduce((a, b) => Math.max(a, b ?? 0), 0) || 1;
    const end = Math.max(times.at(-1) ?? 0, bandTimes.at(-1) ?? 0, earlierTimes.at(-1) ?? 0) || 1;
    const [width, height] = [stage.clientWidth, stage.clientHeight];
    const x = (time) => LEFT + ((width - LEFT - RIGHT) * time) / end;
    const y = (value) => height - BOTTOM - ((height - TOP - BOTTOM) * (value - low)) / (high - low);
    const points = (when, values) =>
      values.flatMap((value, i) => (value === null ? [] : [`${x(when[i])},${y(value)}`]));
    const written = (value) =>
      value.toLocaleString("en", { notation: value >= 1e5 ? "compact" : "standard" });

    svg.replaceChildren();
    if (!width) return; // it is hidden
    for (const value of ticks(low, high, all.every(Number.isInteger) ? 1 : 0)) {
      shape(svg, "line", { class: "mc-rule-line", x1: LEFT, x2: x(end), y1: y(value), y2: y(value) });
      shape(svg, "text", { x: LEFT - 5, y: y(value) + 4, "text-anchor": "end" }, written(value));
    }
    for (const time of ticks(0, end, model.get("axis") === "step" ? 1 : 0)) {
      shape(svg, "text", { x: x(time), y: y(low) + 15, "text-anchor": "middle" }, written(time));
    }
    shape(svg, "text", { x: x(end / 2), y: height - 3, "text-anchor": "middle" }, model.get("axis"));
    for (const [name, colour] of curves.filter(([name]) => Object.hasOwn(bands, name))) {
      const [under, over] = bands[name].map((values) => points(bandTimes, values));
      shape(svg, "polygon", { class: "mc-band", fill: colour, points: [...under, ...over.reverse()].join(" ") });
    }
    marks.forEach(({ spells, levels }, place) => {
      for (const [from, to] of spells.filter(([from]) => from <= end)) {
        const [left, right] = [x(from), x(Math.min(to ?? end, end))];
        shape(svg, "rect", { class: "mc-spell", x: left, width: right - left, y: TOP, height: Math.max(y(low) - TOP, 0) });
        shape(svg, "line", { class: "mc-mark", x1: left, x2: left, y1: TOP, y2: y(low) });
        const before = marks.slice(0, place).filter((other) => other.spells.some(([at]) => Math.abs(x(at) - left) < 12));
        shape(svg, "text", { x: left + 12 * before.length, y: TOP - 2, "text-anchor": "middle" }, numbered(place));
      }
      for (const [column, level] of levels) {
        const [, stroke] = curves.find(([name]) => name === column) ?? [];
        if (!stroke || level > high) continue;
        shape(svg, "line", { class: "mc-level", stroke, x1: LEFT, x2: x(end), y1: y(level), y2: y(level) });
        shape(svg, "text", { x: x(end) + 2, y: y(level) + 4 }, numbered(place));
      }
    });
    for (const [name, colour] of faded) {
      shape(svg, "polyline", { class: "mc-previous", stroke: colour, points: points(earlierTimes, earlier[name]).join(" ") });
    }
    for (const { values } of lines) {
      shape(svg, "polyline", { class: "mc-prediction", points: points(bandTimes, values).join(" ") });
    }
    for (const [, colour, values] of curves) {
      const along = points(times, values);
      shape(svg, "polyline", { class: "mc-curve", stroke: colour, points: [along[0], ...along].join(" ") });
    }
    if (model.get("now") !== null) {
      const now = x(model.get("now"));
      shape(svg, "line", { class: "mc-now", x1: now, x2: now, y1: TOP, y2: y(low) });
    }
  }

  const redraw = () => (frame ??= requestAnimationFrame(draw));
  model.on(["times", "curves", "now", "axis", "backdrop", "marks", "previous"], redraw);
  const watcher = new ResizeObserver(redraw);
  watcher.observe(stage);
  redraw();

  return () => {
    watcher.disconnect();
    cancelAnimationFrame(frame);
  };
}

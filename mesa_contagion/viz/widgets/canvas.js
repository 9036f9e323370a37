// See CanvasWidget. The edges are drawn on a layer of their own, which a step leaves alone.

const MARGIN = 14;
const ACCENT = "#1E88E5"; // of the chosen dot, its chain and its contacts; legible in both themes
const BLACK = "#000000"; // which the dark theme shows as white
const CLASSES = { attributeFilter: ["class"] };
const FEW = 300; // in a large network, a state with no more members is drawn larger
const MOST_LABELS = 150;
const SETTLE_MILLISECONDS = 150; // while panning or zooming, the edges' picture is only moved

function unpack(view, Kind) {
  if (!view?.byteLength) return new Kind(0);
  return new Kind(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

function cleared(canvas, width, height) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return pen;
}

function line(pen, x, y, toX, toY) {
  pen.beginPath(); // many short paths are drawn far faster than one long one
  pen.moveTo(x, y);
  pen.lineTo(toX, toY);
  pen.stroke();
}

function arrow(pen, [x, y], [toX, toY], gap, head) {
  const angle = Math.atan2(toY - y, toX - x);
  const back = (length, turn = 0) => [
    toX - gap * Math.cos(angle) - length * Math.cos(angle + turn),
    toY - gap * Math.sin(angle) - length * Math.sin(angle + turn),
  ];
  line(pen, x + gap * Math.cos(angle), y + gap * Math.sin(angle), ...back(head / 2));
  pen.beginPath();
  for (const corner of [back(0), back(head, 0.4), back(head, -0.4)]) pen.lineTo(...corner);
  pen.fill();
}

function render({ model, el }) {
  el.classList.add("mc-canvas");
  const legend = add(el, "div", "mc-legend");
  const stage = add(el, "div", "mc-stage");
  const below = add(stage, "canvas", "mc-edges");
  const above = add(stage, "canvas", "mc-dots");
  add(stage, "div", "mc-hint", "Drag to pan\nScroll to zoom\nDouble-click to fit");
  above.setAttribute("role", "img");

  const kinds = {
    dots: Float32Array,
    edges: Float32Array,
    states: Uint8Array,
    ringed: Uint8Array,
    arrows: Int32Array,
  };
  const data = {};
  let view = { zoom: 1, x: 0, y: 0 };
  let edgesView = null; // the view in which the edges were last drawn
  let enlarged = new Map(); // the radius of each dot that is drawn larger than the rest
  let frame, settling;

  // Return the function from coordinates to the screen, and the radius of a dot.
  function projection() {
    const [left, bottom, right, top] = model.get("bounds");
    const [width, height] = [stage.clientWidth, stage.clientHeight];
    const isTree = model.get("kind") === "tree";
    const extent = (length) => (isTree ? Math.max(length, 1) : length) || 1e-30;
    let across = (width - 2 * MARGIN) / extent(right - left);
    let down = (height - 2 * MARGIN) / extent(top - bottom);
    if (!isTree) across = down = right > left || top > bottom ? Math.min(across, down) : 1;
    const count = model.get("legend").reduce((sum, [, colour, n]) => sum + (colour ? n : 0), 1);
    const radius = (0.24 * Math.min(width, height)) / Math.sqrt(count);
    return {
      screen: (x, y) => [
        view.x + view.zoom * (width / 2 + across * (x - (left + right) / 2)),
        view.y + view.zoom * (height / 2 - down * (y - (top + bottom) / 2)),
      ],
      radius: Math.min(Math.max(radius * view.zoom ** 0.75, 1), 9),
    };
  }

  function drawEdges({ screen }) {
    const pen = cleared(below, stage.clientWidth, stage.clientHeight);
    const { edges } = data;
    pen.strokeStyle = "#808890";
    pen.globalAlpha = Math.min(0.5, Math.max(0.04, (30 * view.zoom) / Math.sqrt(edges.length)));
    pen.lineWidth = 0.8;
    for (let i = 0; i < edges.length; i += 4) {
      line(pen, ...screen(edges[i], edges[i + 1]), ...screen(edges[i + 2], edges[i + 3]));
    }
    if (model.get("kind") === "grid") {
      const [left, bottom, right, top] = model.get("bounds");
      pen.globalAlpha = 0.5;
      const [[x, y], [toX, toY]] = [screen(left, top), screen(right, bottom)];
      pen.strokeRect(x, y, toX - x, toY - y);
    }
    edgesView = view;
  }

  const isDrawn = (dot) =>
    data.states[dot] < model.get("colours").length && !Number.isNaN(data.dots[2 * dot]);

  function drawDots({ screen, radius }) {
    const pen = cleared(above, stage.clientWidth, stage.clientHeight);
    const { dots, states, ringed, arrows } = data;
    const at = (dot) => screen(dots[2 * dot], dots[2 * dot + 1]);
    const ink = getComputedStyle(el).color;
    const circle = (dot, size) => {
      pen.beginPath();
      pen.arc(...at(dot), size, 0, 2 * Math.PI);
    };
    const members = model.get("colours").map((colour) => ({ colour, dots: [] }));
    states.forEach((state, dot) => members[state]?.dots.push(dot));
    members.sort((a, b) => b.dots.length - a.dots.length); // so that the few lie on top
    enlarged = new Map();
    for (const { colour, dots } of members) {
      const isRare = radius < 3 && dots.length <= FEW;
      const size = isRare ? (dots.length <= FEW / 10 ? 5 : 3) : radius;
      pen.fillStyle = colour === BLACK ? ink : colour;
      pen.strokeStyle = ink;
      for (const dot of dots) {
        if (size < 2) {
          const [x, y] = at(dot);
          pen.fillRect(x - size, y - size, 2 * size, 2 * size);
        } else {
          circle(dot, size);
          pen.fill();
          if (isRare) pen.stroke();
          if (isRare) enlarged.set(dot, size);
        }
      }
    }
    pen.strokeStyle = pen.fillStyle = ink;
    pen.lineWidth = radius < 3 ? 1 : 1.5;
    ringed.forEach((has, dot) => has && (circle(dot, radius + 1.5), pen.stroke()));

    const link = (from, to, head) =>
      isDrawn(from) && isDrawn(to) && arrow(pen, at(from), at(to), radius, head);
    pen.lineWidth = 1;
    pen.globalAlpha = Math.min(0.8, Math.max(0.12, (8 * view.zoom) / Math.sqrt(arrows.length)));
    for (let i = 0; i < arrows.length; i += 2) link(arrows[i], arrows[i + 1], 3 + radius);

    const chosen = model.get("chosen");
    pen.globalAlpha = 1;
    pen.strokeStyle = pen.fillStyle = ACCENT;
    pen.lineWidth = 1.5;
    for (const contact of isDrawn(chosen[0]) ? model.get("contacts").filter(isDrawn) : []) {
      line(pen, ...at(chosen[0]), ...at(contact));
      circle(contact, radius + 2);
      pen.stroke();
    }
    pen.lineWidth = 2.5;
    chosen.slice(1).forEach((source, i) => link(source, chosen[i], 7 + radius));
    if (isDrawn(chosen[0])) {
      pen.strokeStyle = ink;
      circle(chosen[0], Math.max(radius, 4) + 4);
      pen.stroke();
    }

    pen.fillStyle = ink;
    pen.font = "12px sans-serif";
    const isInView = ([x, y]) => x > 0 && y > 0 && x < stage.clientWidth && y < stage.clientHeight;
    const inView = view.zoom < 1.3 ? [] : [...states.keys()].filter((dot) => isInView(at(dot)));
    const labelled = inView.filter(isDrawn);
    above.dataset.labels = labelled.length <= MOST_LABELS ? labelled.length : 0;
    for (const dot of labelled.length <= MOST_LABELS ? labelled : []) {
      const [x, y] = at(dot);
      pen.fillText(model.get("labels")[dot], x + radius + 3, y + 4);
    }
    pen.textAlign = "center";
    for (const [text, x, y] of model.get("titles")) pen.fillText(text, ...screen(x, y));
  }

  function drawLegend() {
    const words = ([name, , count]) => `${name} ${count.toLocaleString("en")}`;
    legend.replaceChildren();
    add(legend, "b", "mc-moment", model.get("moment"));
    for (const entry of model.get("legend")) {
      const key = add(legend, "span", entry[1] ? "mc-key" : "mc-key mc-ring", words(entry));
      key.style.setProperty("--colour", entry[1] === BLACK ? "currentColor" : (entry[1] ?? "none"));
    }
    const passed = (data.arrows.length / 2).toLocaleString("en");
    add(legend, "span", "mc-note", `→ ${passed} passed on in this step`);
    if (model.get("chosen").length > 1) add(legend, "span", "mc-chain-key", "➜ chain");
    const counts = model.get("legend").map(words).join(", ");
    above.setAttribute("aria-label", `${model.get("moment")}: ${counts}`);
  }

  function draw() {
    frame = null;
    drawLegend();
    if (!stage.clientWidth) return; // it is hidden
    const projected = projection();
    if (!edgesView) drawEdges(projected);
    const zoom = view.zoom / edgesView.zoom;
    const [x, y] = [view.x - zoom * edgesView.x, view.y - zoom * edgesView.y];
    below.style.transform = `matrix(${zoom}, 0, 0, ${zoom}, ${x}, ${y})`;
    drawDots(projected);
  }

  const redraw = () => (frame ??= requestAnimationFrame(draw));
  const redrawAll = () => {
    edgesView = null;
    redraw();
  };

  function look(next) {
    view = next;
    redraw();
    clearTimeout(settling);
    settling = setTimeout(redrawAll, SETTLE_MILLISECONDS);
  }

  function pick({ offsetX, offsetY }) {
    const { screen, radius } = projection();
    let [nearest, distance] = [null, radius + 8];
    data.states.forEach((state, dot) => {
      const [x, y] = screen(data.dots[2 * dot], data.dots[2 * dot + 1]);
      const gap = Math.hypot(x - offsetX, y - offsetY) - (enlarged.get(dot) ?? 0);
      if (isDrawn(dot) && gap < distance) [nearest, distance] = [dot, gap];
    });
    if (nearest === null) return;
    model.set("picked", [nearest, Date.now()]);
  }

  let press = null;
  above.addEventListener("pointerdown", (event) => {
    press = { x: event.clientX, y: event.clientY, view, dragged: false };
    above.setPointerCapture(event.pointerId);
    event.stopPropagation(); // SolaraViz would drag the whole card
  });
  above.addEventListener("pointermove", (event) => {
    if (!press) return;
    const [x, y] = [event.clientX - press.x, event.clientY - press.y];
    press.dragged ||= Math.hypot(x, y) > 4;
    if (press.dragged) look({ zoom: view.zoom, x: press.view.x + x, y: press.view.y + y });
  });
  above.addEventListener("pointerup", (event) => {
    if (press && !press.dragged) pick(event);
    press = null;
  });
  above.addEventListener("dblclick", () => look({ zoom: 1, x: 0, y: 0 }));
  above.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const zoom = Math.min(Math.max(view.zoom * Math.exp(-pixels / 400), 0.5), 500);
    const about = (pointer, shift) => pointer - ((pointer - shift) * zoom) / view.zoom;
    look({ zoom, x: about(event.offsetX, view.x), y: about(event.offsetY, view.y) });
  });

  for (const [name, Kind] of Object.entries(kinds)) {
    const read = () => (data[name] = unpack(model.get(name), Kind));
    read();
    model.on([name], read);
  }
  model.on(["kind", "bounds", "edges"], redrawAll);
  model.on([...Object.keys(kinds), "colours", "legend", "moment", "chosen", "contacts", "labels", "titles"], redraw);
  const themes = new MutationObserver(redraw); // the theme's class changes the colour of the ink
  for (let part = el; part; part = part.parentElement) themes.observe(part, CLASSES);
  for (const part of document.querySelectorAll(".v-application")) themes.observe(part, CLASSES);
  const watcher = new ResizeObserver(redrawAll);
  watcher.observe(stage);
  redraw();

  return () => {
    watcher.disconnect();
    themes.disconnect();
    clearTimeout(settling);
    cancelAnimationFrame(frame);
  };
}

// The card with the title, the threshold slider, the colour bar and the legend.

function swatch(d, attributes) {
  const [svg, path] = ["svg", "path"].map((tag) => L.SVG.create(tag));
  svg.setAttribute("viewBox", "0 0 24 18");
  svg.setAttribute("class", "swatch");
  for (const entry of Object.entries({ d, ...attributes })) path.setAttribute(...entry);
  svg.append(path);
  return svg;
}

function paintSwatch({ fill, opacity, edge, width, dashed }) {
  return swatch("M2,3H22V15H2Z", {
    fill,
    "fill-opacity": opacity,
    stroke: edge,
    "stroke-width": Math.min(width, 1.6),
    "stroke-dasharray": dashed ? "4 3" : "none",
  });
}

function symbolSwatch(symbol, azimuth) {
  const centre = { x: azimuth ? 7 : 12, y: 9 };
  return swatch(symbolPath(symbol, centre, azimuth), { fill: symbol.fill, stroke: symbol.edge });
}

function key(picture, ...words) {
  return element("div", "key", picture, ...words);
}

function colourBar({ label, bar }) {
  const place = (node, share) => ((node.style.left = `${100 * share}%`), node);
  const needle = place(element("i", "needle"), bar.criterion);
  const colours = element("div", "colours", needle);
  colours.style.background = `linear-gradient(to right, ${bar.colours.join()})`;
  const ticks = bar.ticks.map(([share, text]) => place(element("span", "", text), share));
  const node = element("section", "colour-bar", label, colours, element("div", "ticks", ...ticks));
  return { node, point: (step) => place(needle, bar.thresholds[step]) };
}

// Zones that are far apart cannot all be read in one view.
function regionButtons() {
  const count = data.regions.length;
  if (!count) return [];
  const button = ([name, corners]) => Object.assign(element("button", "", name), { onclick: () => fit(corners) });
  const views = [...data.regions.slice(0, 8), ["Whole study", data.view]];
  const words = count > 1 ? `The zones lie in ${count} regions, the severest first:` : "The zones lie in one region:";
  return [element("div", "regions", element("p", "", words), ...views.map(button))];
}

function overviewButton() {
  if (!data.overview) return [];
  const [name, corners] = data.overview;
  return [Object.assign(element("button", "", name), { onclick: () => fit(corners) })];
}

function zoneSection(zones, onStep, onZoom) {
  const { heading, thresholds, start, kinds, list } = zones;
  const slider = Object.assign(element("input"), { type: "range", min: 0, step: 1 });
  Object.assign(slider, { max: thresholds.length - 1, value: start, disabled: thresholds.length < 2 });
  slider.setAttribute("aria-label", "Threshold");
  const [level, tag] = [element("output"), element("span", "tag", "criterion")];
  const zoom = Object.assign(element("button", "", "Zoom to zones"), { onclick: onZoom });
  const rows = kinds.map(() => element("div", "key"));

  slider.oninput = () => {
    const step = slider.valueAsNumber;
    level.textContent = `${heading} ${thresholds[step]}`;
    slider.setAttribute("aria-valuetext", thresholds[step]);
    tag.hidden = step !== start;
    for (const { kind, paint, area } of list.filter((zone) => zone.step === step)) {
      const words = element("span", "", kinds[kind].label, element("small", "", kinds[kind].description));
      rows[kind].replaceChildren(paintSwatch(paint), words, element("span", "area", area));
    }
    zoom.disabled = !onStep(step);
  };
  slider.oninput();
  const head = element("div", "threshold", level, tag);
  return element("section", "zones", head, slider, ...rows, zoom, ...overviewButton(), ...regionButtons());
}

function legend(sets) {
  const rows = sets.filter((set) => !set.thinned).map((set) => key(symbolSwatch(set.symbol), element("span", "", set.label)));
  const aimed = sets.find((set) => set.azimuth.some(Number.isFinite));
  if (aimed) {
    rows.push(key(symbolSwatch({ ...aimed.symbol, fill: "white" }, 90), "Pointing, where it is known"));
  }
  rows.push(...data.shapes.map(({ paint, label }) => key(paintSwatch(paint), element("span", "", label))));
  return element("section", "legend", ...rows);
}

function addPanel(top, folded) {
  const notes = data.notes.map((note) => element("p", "", note));
  const more = element("details", "more", element("summary", "", "Legend"), ...folded);
  more.append(element("section", "notes", ...notes, element("p", "credit", data.credit)));
  more.open = map.getSize().x > 700;
  const header = element("header", "", element("h1", "", data.title), data.subtitle);
  if (data.where) header.append(element("p", "where", data.where));
  const panel = element("div", "panel card", header, ...top, more);
  if (data.assumptions.length) {
    const texts = data.assumptions.map((words) => element("p", "", words));
    panel.append(element("details", "assumptions", element("summary", "", "Assumptions"), ...texts));
  }
  if (data.warnings.length) {
    const count = data.warnings.length;
    const summary = element("summary", "", count > 1 ? `${count} warnings` : "1 warning");
    const texts = data.warnings.map((warning) => element("p", "", warning));
    panel.append(element("details", "warnings", summary, ...texts));
  }
  L.DomEvent.disableClickPropagation(panel).disableScrollPropagation(panel);
  L.DomEvent.on(panel, "mousemove keydown", L.DomEvent.stopPropagation);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => panel }).addTo(map);
  return panel;
}

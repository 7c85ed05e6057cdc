// Names on the map, placed afresh for each view so that they neither leave it nor overlap.

const labelLayer = L.layerGroup();
const LABEL_GRID_PX = 26;
const NAME_GAP_PX = L.point(10, 2); // or two names on a line read as one
const SMALL_SHARE = 0.1; // of the screen: names keep off a smaller area, and off a larger one's edge
const MASK_PX = 3;
const labelPane = namePane("labels", 580);

// Its names are placed for one zoom, so they go when that changes.
function namePane(name, zIndex) {
  const node = map.getPane(pane(name, zIndex));
  node.style.pointerEvents = "none";
  map.on("zoomstart", () => node.replaceChildren());
  return node;
}

function screenBox(node) {
  const [box, frame] = [node.getBoundingClientRect(), map.getContainer().getBoundingClientRect()];
  const corner = L.point(box.left - frame.left, box.top - frame.top);
  return L.bounds(corner, corner.add([box.width, box.height]));
}

function grown(box, margin) {
  return L.bounds(box.min.subtract(margin), box.max.add(margin));
}

// Tests of a box against the zones and outlines on the screen, each a colour of a coarse picture.
function areaTests() {
  const [size, origin] = [map.getSize(), map.layerPointToContainerPoint([0, 0])];
  const { x: width, y: height } = size.divideBy(MASK_PX).ceil();
  const pen = Object.assign(element("canvas"), { width, height }).getContext("2d", { willReadFrequently: true });
  pen.scale(1 / MASK_PX, 1 / MASK_PX);
  pen.translate(origin.x, origin.y);
  Object.assign(pen, { strokeStyle: "#f00", lineWidth: MASK_PX, globalCompositeOperation: "lighter" });
  for (const path of map.getContainer().querySelectorAll("[class*=leaflet-zones] path, [class*=leaflet-shapes] path")) {
    pen.fillStyle = path.closest("[class*=leaflet-zones]") ? "#0ff" : "#0f0";
    for (const part of path.getAttribute("d").split("M").slice(1)) {
      const outline = new Path2D(`M${part}`);
      const { x, y } = L.bounds(part.replace("z", "").split("L").map((pair) => pair.split(" ").map(Number))).getSize();
      pen.stroke(outline);
      if (x * y < SMALL_SHARE * size.x * size.y) pen.fill(outline);
    }
  }
  const pixels = pen.getImageData(0, 0, width, height).data;
  const marked = (channel) => (box) => {
    const [min, max] = [box.min.divideBy(MASK_PX).floor(), box.max.divideBy(MASK_PX).floor()];
    for (let y = min.y; y <= max.y; y++) {
      for (let x = min.x; x <= max.x; x++) if (pixels[4 * (y * width + x) + channel]) return true;
    }
    return false;
  };
  const [onEdge, inSmallArea, inSmallZone] = [0, 1, 2].map(marked);
  return { onEdge, inSmallZone, hides: (box) => onEdge(box) || inSmallArea(box) };
}

// The places of a set's rows on the screen.
function onScreen(set) {
  return [...set.lat].map((lat, row) => map.latLngToContainerPoint([lat, set.lon[row]]));
}

// What is on the screen before any name is. Each name adds itself.
function freeRoom(sets, readout) {
  const screen = L.bounds([0, 0], map.getSize());
  const taken = [...map.getContainer().querySelectorAll(".leaflet-control")].map(screenBox);
  const { max } = screenBox(readout);
  taken.push(L.bounds(max.subtract([320, 90]), max)); // it grows when the pointer arrives
  for (const set of sets.filter((set) => map.hasLayer(set.layer) && !set.thinned && !set.crowded)) {
    const symbols = onScreen(set).filter((at) => screen.contains(at));
    if (set.named || symbols.length <= 300) taken.push(...symbols.map((at) => grown(L.bounds(at, at), [6, 6])));
  }
  const names = [];
  const misses = (boxes, box) => !boxes.some((other) => other.overlaps(box));
  const isFree = (box) => screen.contains(box) && misses(taken, box) && misses(names, box);
  return { screen, taken, names, isFree, ...areaTests() };
}

function moveTo(node, box) {
  L.DomUtil.setPosition(node, map.containerPointToLayerPoint(box.min).round());
}

// Put a name in the first free box of those offered for its size, and say whether there was one.
function placeLabel(node, boxes, room, holder = labelPane) {
  holder.append(node);
  const box = boxes(L.point(node.offsetWidth, node.offsetHeight)).find(room.isFree);
  if (!box) {
    node.remove();
    return false;
  }
  room.names.push(grown(box, NAME_GAP_PX));
  moveTo(node, box);
  return true;
}

// Boxes of a size on each side of a point, and then at its corners.
function beside(at, gap, size) {
  const sides = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]];
  return sides.map(([right, down]) => {
    const step = gap / Math.hypot(right, down);
    const centre = at.add([right * (step + size.x / 2), down * (step + size.y / 2)]);
    return grown(L.bounds(centre, centre), size.divideBy(2));
  });
}

// The screen's grid points in a country, those deepest inside it first.
function inland(area) {
  const size = map.getSize();
  let cells = new Map();
  for (let x = 0; x * LABEL_GRID_PX < size.x; x++) {
    for (let y = 0; y * LABEL_GRID_PX < size.y; y++) {
      const point = L.point(x + 0.5, y + 0.5).multiplyBy(LABEL_GRID_PX);
      if (area._containsPoint(map.containerPointToLayerPoint(point))) cells.set(x * 1000 + y, point);
    }
  }
  const peeled = [];
  while (cells.size) {
    const all = cells;
    const inner = ([key]) => [1, -1, 1000, -1000].every((step) => all.has(key + step));
    const rim = [...all].filter((cell) => !inner(cell)).map(([, point]) => point);
    const middle = L.bounds(rim).getCenter();
    peeled.unshift(...rim.sort((a, b) => a.distanceTo(middle) - b.distanceTo(middle)));
    cells = new Map([...all].filter(inner));
  }
  return peeled;
}

function drawLabels(sets, countries, room) {
  labelPane.replaceChildren();
  if (!map.hasLayer(labelLayer)) return;
  for (const set of sets.filter((set) => map.hasLayer(set.layer) && set.named && !set.thinned)) {
    onScreen(set).forEach((at, row) => {
      if (!room.screen.contains(at)) return;
      // A name close to another symbol would seem to be that one's.
      const strays = (box) => room.taken.some((other) => !other.contains(at) && other.overlaps(grown(box, [10, 10])));
      const cost = (box) => 4 * room.inSmallZone(box) + 2 * strays(box) + room.onEdge(box);
      const boxes = (size) => beside(at, 11, size).sort((a, b) => cost(a) - cost(b));
      placeLabel(element("span", "place-name", rowName(set.table, row)), boxes, room);
    });
  }
  const visible = countries.filter(({ area }) => area._map && area._parts.length);
  const ranked = visible.map((country) => [country, inland(country.area)]);
  ranked.sort(([a, some], [b, more]) => b.tinted - a.tinted || more.length - some.length);
  for (const [{ name, tinted, area }, points] of ranked) {
    const inside = (point) => area._containsPoint(map.containerPointToLayerPoint(point));
    // A name may spill a little over its country if there is no more room.
    const fits = (point, share, { x }) => [-x, x].every((dx) => inside(point.add([dx * share, 0])));
    const centred = (size) => {
      const boxes = [0.55, 0.4, ...(tinted ? [0] : [])]
        .flatMap((share) => points.slice(0, 150).filter((point) => fits(point, share, size)))
        .map((point) => grown(L.bounds(point, point), size.divideBy(2)));
      // A country goes unnamed rather than hide something, unless it is a tinted one.
      const clear = boxes.filter((box) => !room.hides(grown(box, [6, 6])));
      return tinted ? [...clear, ...boxes] : clear;
    };
    if (!points.length) continue;
    placeLabel(element("span", tinted ? "country-name tinted" : "country-name", name), centred, room);
  }
}

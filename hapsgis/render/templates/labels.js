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

// For any box, the share of it that `paint` covers. It draws in the coordinates of the map's paths.
function coverage(paint) {
  const { x: width, y: height } = map.getSize().divideBy(MASK_PX).ceil();
  const origin = map.layerPointToContainerPoint([0, 0]);
  const pen = Object.assign(element("canvas"), { width, height }).getContext("2d", { willReadFrequently: true });
  pen.scale(1 / MASK_PX, 1 / MASK_PX);
  pen.translate(origin.x, origin.y);
  pen.lineWidth = MASK_PX;
  paint(pen);
  const pixels = pen.getImageData(0, 0, width, height).data;
  return (box) => {
    const [min, max] = [box.min.divideBy(MASK_PX).floor(), box.max.divideBy(MASK_PX).floor()];
    let count = 0;
    for (let y = min.y; y <= max.y; y++) {
      for (let x = min.x; x <= max.x; x++) if (pixels[4 * (y * width + x) + 3]) count++;
    }
    return count / ((max.x - min.x + 1) * (max.y - min.y + 1));
  };
}

// Tests of a box against the zones, outlines and borders that are on the screen.
function areaTests() {
  const paths = (selector) => [...map.getContainer().querySelectorAll(selector)].map((path) => path.getAttribute("d"));
  const areas = paths("[class*=leaflet-zones] path, [class*=leaflet-shapes] path");
  const filled = paths(":is([class*=leaflet-zones], [class*=leaflet-shapes]) path:not(.outline, [fill=none])");
  const isSmall = (ring) => {
    const { x, y } = L.bounds(ring.replace("z", "").split("L").map((pair) => pair.split(" ").map(Number))).getSize();
    return x * y < SMALL_SHARE * map.getSize().x * map.getSize().y;
  };
  const small = areas.flatMap((d) => d.split("M").slice(1)).filter(isSmall).map((ring) => `M${ring}`);
  const strokes = (some) => coverage((pen) => some.forEach((d) => pen.stroke(new Path2D(d))));
  const fills = (some) => coverage((pen) => some.forEach((d) => pen.fill(new Path2D(d), "evenodd")));
  const [onEdge, inSmallArea] = [strokes(areas), fills(small)];
  const hides = (box) => onEdge(box) > 0 || inSmallArea(box) > 0;
  return { onEdge, hides, inZone: fills(filled), onBorder: strokes(paths(".leaflet-borders-pane path")) };
}

// The cheapest first, and otherwise in their order.
function byCost(boxes, cost) {
  return boxes.map((box) => [cost(box), box]).sort(([a], [b]) => a - b).map(([, box]) => box);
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
      const cost = (box) => Math.ceil(8 * room.inZone(box)) + 2 * strays(box) + (room.onEdge(box) > 0);
      const boxes = (size) => byCost(beside(at, 11, size), cost);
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
      const best = byCost(clear, (box) => (room.inZone(box) > 0) + (room.onBorder(box) > 0));
      return tinted ? [...best, ...boxes] : best;
    };
    if (!points.length) continue;
    placeLabel(element("span", tinted ? "country-name tinted" : "country-name", name), centred, room);
  }
}

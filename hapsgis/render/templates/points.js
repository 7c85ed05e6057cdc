// Symbols for places and stations. Long lists are left to crowd.js.

const MANY = 1500;
const POINTER_PX = 15;

// A symbol's outline and, if it has an azimuth, its pointer, as an SVG path.
function symbolPath({ corners, size }, { x, y }, azimuth) {
  const outline = corners.map(([right, up]) => [x + (right * size) / 2, y - (up * size) / 2]);
  const angle = (azimuth * Math.PI) / 180;
  const along = (px) => [x + px * Math.sin(angle), y - px * Math.cos(angle)];
  const pointer = Number.isFinite(azimuth) ? `M${along(size * 0.3)}L${along(POINTER_PX)}` : "";
  return `M${outline.join("L")}Z${pointer}`;
}

const SymbolMarker = L.CircleMarker.extend({
  _updateBounds() {
    const reach = [POINTER_PX + 2, POINTER_PX + 2];
    this._pxBounds = L.bounds(this._point.subtract(reach), this._point.add(reach));
  },
  _updatePath() {
    const { symbol, azimuth } = this.options;
    this._renderer._setPath(this, symbolPath(symbol, this._point, azimuth));
  },
});

function pointFacts(set, row) {
  const position = positionText({ lat: set.lat[row], lng: set.lon[row] }, 5);
  return rowFacts(set.table, row, set.label, [["Position", position]]);
}

// Every set of points with its layer. Sets and their rows come worst, or topmost, first.
function pointSets() {
  const sets = data.points.map((set) => ({
    ...set,
    lon: unpack(set.lon),
    lat: unpack(set.lat),
    azimuth: unpack(set.azimuth),
    layer: L.layerGroup(),
  }));
  const stations = sets.reduce((sum, set) => sum + set.stations * set.lat.length, 0);
  sets.forEach((set, index) => {
    if (set.thinned) return; // towns.js draws those that a view has room for
    set.crowded = (set.stations ? stations : set.lat.length) > MANY;
    if (set.crowded) return;
    // A pane for each set keeps the worse on top, however the layers are switched.
    const { fill, edge } = set.symbol;
    const style = { symbol: set.symbol, color: edge, weight: 1.2, fillColor: fill, fillOpacity: 1 };
    style.pane = pane(`points${index}`, Math.max(579 - index, 561));
    for (let row = set.lat.length - 1; row >= 0; row--) {
      new SymbolMarker([set.lat[row], set.lon[row]], { ...style, azimuth: set.azimuth[row] })
        .bindPopup(() => pointFacts(set, row))
        .addTo(set.layer);
    }
  });
  return sets;
}

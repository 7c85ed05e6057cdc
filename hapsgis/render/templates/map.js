// Puts the layers and the controls on the map.

const switches = new Map();

function switched(name, layer, on = true) {
  if (!switches.has(name)) switches.set(name, L.layerGroup());
  switches.get(name).addLayer(layer);
  if (on) switches.get(name).addTo(map);
  return layer;
}

function fit(places, animate) {
  const { max } = screenBox(panel);
  const beside = map.getSize().x > 700;
  const paddingTopLeft = beside ? [max.x + 24, 24] : [24, Math.min(max.y + 8, map.getSize().y / 2)];
  const options = { paddingTopLeft, paddingBottomRight: [24, beside ? 32 : 110], maxZoom: 16, animate };
  map.fitBounds(rectangleAround(places), options);
}

// Land lies under the street tiles and the raster, and borders lie over the zones.
function addCountries() {
  const { rings, water, names, paint, highlighted, sea } = data.countries;
  const ground = { pane: pane("ground", 150), interactive: false, stroke: false, fillOpacity: 1 };
  const line = { pane: pane("borders", 435), interactive: false, smoothFactor: 0.4 };
  polygonLayer(unpackRings(water).get(0), { ...ground, fillColor: sea }).addTo(map);
  return [...unpackRings(rings)].map(([index, geometry]) => {
    const name = names[index];
    const tinted = Object.hasOwn(highlighted, name);
    const style = pathStyle(tinted ? highlighted[name] : paint);
    const fill = polygonLayer(geometry, { ...style, ...ground });
    switched("Country borders", L.polyline(geometry.lines, { ...style, ...line, fill: false }));
    return { name, tinted, area: fill.addTo(map).area };
  });
}

// The finer image covers the coarser, so it is their pane that is translucent.
function addRaster({ name, images, opacity }) {
  Object.assign(map.getPane(pane("raster", 350)).style, { opacity, mixBlendMode: "multiply" });
  for (const { url, bounds } of images) {
    switched(`${name} raster`, L.imageOverlay(url, rectangleAround(bounds), { pane: "raster" }));
  }
}

function addZones(zones, bar) {
  const groups = zones.kinds.map(({ label }, i) => {
    pane(`zones${i}`, 410 + i);
    return switched(label, L.featureGroup());
  });
  const drawn = [...unpackRings(zones.rings)].map(([index, geometry]) => {
    const { kind, step, area, paint } = zones.list[index];
    const { label } = zones.kinds[kind];
    const style = { ...pathStyle(paint), pane: `zones${kind}` };
    if (zones.thresholds.length > 1) {
      const thin = { ...style, fill: false, weight: 0.8, opacity: 0.7, interactive: false };
      switched("Outlines of every threshold", L.polyline(geometry.lines, thin), false);
    }
    const rows = [[zones.heading, zones.thresholds[step]], ["Area", area]];
    return { kind, step, layer: polygonLayer(geometry, style).bindPopup(() => facts(label, rows)) };
  });

  function show(step) {
    groups.forEach((group) => group.clearLayers());
    const shown = drawn.filter((zone) => zone.step === step);
    shown.forEach(({ kind, layer }) => groups[kind].addLayer(layer));
    map.fire("zonechange");
    bar?.point(step);
    return shown.length > 0;
  }
  const vertices = (group) => group.getLayers().flatMap(({ area }) => area.getLatLngs().flat(2));
  return zoneSection(zones, show, () => fit(groups.flatMap(vertices)));
}

function addShapes({ switch: name, label, paint, rings, table }, index) {
  const className = paint.dashed ? "outline" : "";
  const style = { ...pathStyle(paint), className, pane: pane(`shapes${index}`, paint.dashed ? 440 : 430) };
  for (const [row, geometry] of unpackRings(rings)) {
    switched(name, polygonLayer(geometry, style).bindPopup(() => rowFacts(table, row, label)));
  }
}

// Leaflet takes names and credits as HTML.
function asHtml(text) {
  return element("i", "", text).innerHTML;
}

function addTiles() {
  const streets = L.tileLayer("https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
    maxZoom: 19,
  });
  if (!data.tiles) return switched("Street map (needs the internet)", streets, false);
  const { address, credit } = data.tiles;
  return switched("Map tiles", L.tileLayer(address, { attribution: asHtml(`Tiles: ${credit}`), maxZoom: 19 }));
}

function addSwitches() {
  if (!data.screen.pole) addTiles();
  const control = L.control.layers(null, null);
  for (const [name, layer] of switches) control.addOverlay(layer, asHtml(name));
  control.addTo(map);
}

const bar = data.field && colourBar(data.field);
const zoneControls = data.zones ? [addZones(data.zones, bar)] : [];
const sets = pointSets();
data.shapes.forEach(addShapes);
for (const set of sets) {
  if (set.credit) set.layer.options = { attribution: asHtml(set.credit) };
  switched(set.switch, set.layer);
}
if (data.field) addRaster(data.field);
const countries = addCountries();
switched("Names", labelLayer);

const crowdNote = element("p", "crowd", "Where symbols overlap, the worst is drawn. Zoom in for all of them, and their pointing.");
crowdNote.hidden = true;
const panel = addPanel(zoneControls, [...(bar ? [bar.node] : []), legend(sets), crowdNote]);
map.attributionControl.setPrefix(`${data.maker} · Leaflet`);
addSwitches();
L.control.zoom({ position: "topright" }).addTo(map);
L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
const readout = addReadout();

function refresh() {
  if (!map.getSize().x) return;
  const room = freeRoom(sets, readout);
  drawLabels(sets, countries, room);
  for (const set of sets) if (set.thinned) drawTowns(set, room);
}

function openView() {
  map.setMinZoom(0).setMaxZoom(18);
  fit(data.view, false);
  const widest = map.getZoom();
  fit(data.opening, false);
  const whole = map.getBoundsZoom(rectangleAround(data.region));
  map.setMinZoom(Math.min(widest, Math.max(whole - 0.5, 0)));
}

if (sets.some((set) => set.crowded)) {
  const crowd = new Crowd(sets.filter((set) => set.crowded));
  crowd.on("painted", () => (crowdNote.hidden = !crowd.dense));
  map.once("moveend", () => crowd.addTo(map).fire("update"));
  map.on("overlayadd overlayremove", () => crowd.fire("update"));
  // A station comes before the zone that it stands in, so its popup replaces the zone's.
  map.on("preclick", (click) => {
    const symbol = click.originalEvent.target.closest("[class*=leaflet-points]");
    if (!symbol) setTimeout(() => crowd.pick(click));
  });
}
// A page in a hidden tab or a notebook's frame may have no size yet.
if (!map.getSize().x || !map.getSize().y) map.once("resize", openView);
else openView();
// By the next frame the countries have been cut to the new view, which their names rely on.
map.on("moveend overlayadd overlayremove zonechange", () => requestAnimationFrame(refresh));
refresh();

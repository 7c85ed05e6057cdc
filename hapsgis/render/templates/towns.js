// Towns, largest first, in the room that other names leave. None is drawn without its name.

const TOWN_SPACING_PX = 55;
const ROOM_PER_TOWN_PX2 = 22000;
const FEWEST_TOWNS = 5;
const townPane = namePane("towns", 550);
const nearestTown = element("div", "card nearest-town");
nearestTown.hidden = true;
Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => nearestTown }).addTo(map);

function drawTown(set, row, at, room) {
  const around = (px) => grown(L.bounds(at, at), [px, px]);
  if (!room.isFree(around(6))) return false;
  const [name, dot] = [element("span", "town-name", rowName(set.table, row)), element("i", "town-dot")];
  name.style.color = dot.style.background = set.symbol.fill;
  const boxes = (size) =>
    byCost(beside(at, 4, size).filter((box) => !room.hides(box)), (box) => room.onBorder(box) > 0);
  if (!placeLabel(name, boxes, room, townPane)) return false;
  room.taken.push(around(3));
  moveTo(townPane.appendChild(dot), around(2));
  return true;
}

// Where no town is in view, the nearest that the page holds still places the map.
function tellNearest(set) {
  const centre = map.getCenter();
  const away = [...set.lat].map((lat, row) => map.distance(centre, [lat, set.lon[row]]));
  const row = away.indexOf(Math.min(...away));
  const { x, y } = map.project([set.lat[row], set.lon[row]]).subtract(map.project(centre));
  const arrow = "↑↗→↘↓↙←↖".at(Math.round((4 * Math.atan2(x, -y)) / Math.PI));
  nearestTown.textContent = `${arrow} ${rowName(set.table, row)}, ${number(away[row] / 1000, 0)} km from the centre`;
  nearestTown.hidden = false;
}

function drawTowns(set, room) {
  townPane.replaceChildren();
  nearestTown.hidden = true;
  if (!map.hasLayer(set.layer)) return;
  set.spacingKm ??= unpack(set.table.find(({ key }) => key === "spacing_km").numbers);
  const [size, places] = [map.getSize(), onScreen(set)];
  const step = map.containerPointToLatLng(size.divideBy(2).add([TOWN_SPACING_PX, 0]));
  const leastKm = map.distance(map.getCenter(), step) / 1000;
  const rows = [...places.keys()].filter((row) => room.screen.contains(places[row]));
  const isApart = (row) => set.spacingKm[row] >= leastKm;
  const most = (size.x * size.y) / ROOM_PER_TOWN_PX2;
  let count = 0;
  // Closer ones make up a few, as beside a city that is itself hidden.
  for (const [some, limit] of [[rows.filter(isApart), most], [rows.filter((row) => !isApart(row)), FEWEST_TOWNS]]) {
    for (const row of some.slice(0, 5 * limit)) {
      if (count < limit && drawTown(set, row, places[row], room)) count++;
    }
  }
  if (!count) tellNearest(set);
}

// The map. With no tile address it draws only the outline and the markers, so it needs no internet.
const read = (id) => JSON.parse(document.getElementById(id).textContent);
// Leaflet takes strings as HTML, so names go in as nodes.
const node = (tag, properties) => Object.assign(document.createElement(tag), properties);
const label = (text) => node("span", { textContent: text });

const { outline, tiles, credit } = read("map-base");
const map = L.map("map", { zoomSnap: 0.25, maxZoom: 16 });
map.attributionControl.setPrefix("Leaflet");
L.control.scale().addTo(map);
// Tile servers refuse a request with no referrer. They get our origin, and never the page's path.
if (tiles) L.tileLayer(tiles, { attribution: node("span", { textContent: credit }).innerHTML, referrerPolicy: "strict-origin" }).addTo(map);
const shapes = L.geoJSON(outline, {
  className: "county", interactive: false,
  onEachFeature: ({ properties }, shape) =>
    properties.name && shape.bindTooltip(label(properties.name), { permanent: true, direction: "center", className: "county-name" }),
}).addTo(map);
const layer = L.featureGroup().addTo(map);

function pin(at, className, text, name, zIndexOffset) {
  const icon = L.divIcon({ className: "", html: node("span", { className: `pin ${className}`, textContent: text ?? "" }), iconSize: [20, 20] });
  // The list beside the map serves the keyboard, without a tab stop for every facility.
  return L.marker(at, { icon, keyboard: false, zIndexOffset }).bindTooltip(node("span", { className: "typed", textContent: name })).addTo(layer);
}

const SEVERITY = { danger: 0, warning: 1 };
const byImportance = (a, b) => (SEVERITY[a.tone] ?? 2) - (SEVERITY[b.tone] ?? 2) || (a.level ?? 9) - (b.level ?? 9);

/** Places that would cover each other at this zoom join the most important of them. */
function gather(places) {
  const piles = [];
  for (const place of [...places].sort(byImportance)) {
    const point = map.project(place.at);
    const pile = piles.find((each) => each.point.distanceTo(point) < 26);
    if (pile) pile.places.push(place);
    else piles.push({ point, places: [place] });
  }
  return piles;
}

/** Name each pile on whichever side is free. The most important choose first. */
function name(piles) {
  const taken = piles.map(({ point }) => L.bounds(point.subtract([10, 10]), point.add([10, 10])));
  const seen = map.getPixelBounds();
  for (const { point, places: [first, ...rest] } of piles) {
    const text = first.name + (rest.length ? ` +${rest.length}` : "");
    const width = text.length * 6.2;
    const sides = [16, -16 - width].map((left) => L.bounds(point.add([left, -7]), point.add([left + width, 7])));
    const side = sides.findIndex((box) => seen.contains(box) && !taken.some((other) => other.overlaps(box)));
    if (side < 0) continue;
    taken.push(sides[side]);
    L.tooltip(first.at, { permanent: true, direction: side ? "left" : "right", offset: [side ? -10 : 10, 0], className: "place-name", content: label(text) }).addTo(layer);
  }
}

function open(places) {
  const bounds = L.latLngBounds(places.map(({ at }) => at));
  if (places.length === 1) location.assign(places[0].url);
  else if (map.getZoom() < map.getMaxZoom()) map.fitBounds(bounds, { padding: [60, 60] });
  else {
    // One campus: no zoom will part them.
    const list = node("div", { className: "stack tight" });
    list.append(...places.map(({ name, url }) => node("a", { href: url, textContent: name })));
    map.openPopup(list, places[0].at);
  }
}

let drawn;
function draw() {
  drawn = document.getElementById("map-data").textContent;
  const { places, sites, transfers } = read("map-data");
  const piles = gather(places);
  layer.clearLayers();
  for (const { from, to, text } of transfers) L.polyline([from, to], { className: "transfer" }).bindTooltip(label(text), { sticky: true }).addTo(layer);
  for (const { places } of piles) {
    const [{ at, tone, level }] = places;
    const words = places.map(({ name, status }) => `${name}: ${status}`).join("\n");
    pin(at, `${tone} ${places.length > 1 ? "pile" : ""}`, level, words, level || tone === "danger" ? 500 : 0).on("click", () => open(places));
  }
  for (const { at, name } of sites) pin(at, "site", "", name, 1000);
  name(piles);
}

const { places } = read("map-data");
const bounds = shapes.getBounds().extend(L.latLngBounds(places.map(({ at }) => at)));
if (bounds.isValid()) map.fitBounds(bounds, { padding: [16, 16] });
else map.setView([39, -98], 4);
draw();
map.on("moveend", draw);
document.addEventListener("rows-changed", () => drawn !== document.getElementById("map-data").textContent && draw());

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
  return L.marker(at, { icon, keyboard: false, zIndexOffset }).bindTooltip(label(name)).addTo(layer);
}

function draw() {
  const { places, sites, transfers } = read("map-data");
  layer.clearLayers();
  for (const { from, to, text } of transfers) L.polyline([from, to], { className: "transfer" }).bindTooltip(label(text), { sticky: true }).addTo(layer);
  for (const { at, tone, level, name, status, url } of places) {
    pin(at, tone, level, `${name}: ${status}`, level || tone === "danger" ? 500 : 0).on("click", () => location.assign(url));
  }
  for (const { at, name } of sites) pin(at, "site", "", name, 1000);
}

const { places } = read("map-data");
const bounds = shapes.getBounds().extend(L.latLngBounds(places.map(({ at }) => at)));
if (bounds.isValid()) map.fitBounds(bounds, { padding: [16, 16] });
else map.setView([39, -98], 4);
draw();
document.addEventListener("refreshed", draw);

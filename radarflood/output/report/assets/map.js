// Draws each figure.map from the JSON inside it. Users' text only ever goes into textContent.
"use strict";

const GSI_TILES = "https://cyberjapandata.gsi.go.jp/xyz/pale/{z}/{x}/{y}.png";
const GSI_CREDIT = "https://maps.gsi.go.jp/development/ichiran.html";
const MOST_LABELS = 30; // More would hide the map; those layers show their labels on hover.
const featureOf = new WeakMap();

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function drawFeature(layer, feature, pane) {
  const isPoint = feature.geometry.type.endsWith("Point");
  const style = {
    pane,
    color: isPoint ? "#1c2733" : feature.color,
    weight: isPoint ? 1 : layer.filled ? 0.4 : layer.is_overlay ? 1.1 : 1.8,
    fillColor: feature.color,
    fillOpacity: layer.filled ? 1 : 0,
    smoothFactor: 0.3,
  };
  const pointToLayer = (_, at) => L.circleMarker(at, { ...style, radius: layer.is_overlay ? 4 : 6 });
  const shape = L.geoJSON(feature.geometry, { pane, style, pointToLayer });
  shape.eachLayer((part) => {
    part.on("add", () => part.getElement && featureOf.set(part.getElement(), [layer, feature]));
  });
  if (feature.label?.text) {
    const text = element("span", feature.label.text);
    const place = isPoint ? { direction: "right", offset: [3, 0] } : { direction: "center" };
    const fixed = { ...place, className: "map-label", permanent: true };
    if (layer.features.length > MOST_LABELS) shape.bindTooltip(text, { sticky: true });
    else return L.layerGroup([shape, L.tooltip(feature.label.at, fixed).setContent(text)]);
  }
  return shape;
}

// Every layer under the pointer answers, not only the top one.
function showValues(map, event) {
  const content = element("div");
  const { clientX, clientY } = event.originalEvent;
  for (const hit of document.elementsFromPoint(clientX, clientY)) {
    if (!featureOf.has(hit)) continue;
    const [layer, feature] = featureOf.get(hit);
    const list = element("dl");
    layer.fields.forEach((name, i) => list.append(element("dt", name), element("dd", feature.values[i])));
    content.append(element("b", layer.title), list);
  }
  if (content.children.length) map.openPopup(content, event.latlng, { minWidth: 220, maxWidth: 380, maxHeight: 320 });
}

async function decompress(base64) {
  const packed = new Blob([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

// The opposite of _storm_data in storm_slider.py.
async function readStorm(storm, unitsPerDegree) {
  const corners = new Int32Array(await decompress(storm.corners));
  for (let i = 8; i < corners.length; i++) corners[i] += corners[i - 8];
  const cells = Array.from({ length: corners.length / 8 }, (_, cell) =>
    [0, 2, 4, 6].map((i) => L.latLng(corners[8 * cell + i + 1] / unitsPerDegree, corners[8 * cell + i] / unitsPerDegree)),
  );
  return { cells, classes: new Uint8Array(await decompress(storm.classes)) };
}

function addSlider(map, panel, slider, zIndex) {
  const [box, select, range, output] = panel.querySelectorAll("input, select, output");
  map.createPane("storm").style.zIndex = zIndex;
  const style = { pane: "storm", stroke: false, fillOpacity: 1, fillRule: "nonzero", smoothFactor: 0, interactive: false };
  const shapes = slider.legend.map(([, fillColor]) => L.polygon([], { ...style, fillColor }).addTo(map));
  const update = async (event) => {
    if (event && event.target !== box) box.checked = true;
    // The largest depths have the same colours, and would be taken for the storm's.
    if (box.checked) panel.parentNode.querySelectorAll(".layer:not(.slider):has(ul) :checked").forEach((each) => each.click());
    const storm = slider.storms[select.selectedIndex];
    range.max = storm.captions.length - 1;
    const { cells, classes } = await (storm.read ??= readStorm(storm, slider.units_per_degree));
    if (storm !== slider.storms[select.selectedIndex]) return; // Another was chosen meanwhile.
    if (event?.target === select) map.fitBounds(cells.flat(), { padding: [28, 28], animate: false });
    const first = range.valueAsNumber * cells.length;
    shapes.forEach((shape, number) => {
      shape.setLatLngs(cells.filter((_, cell) => box.checked && classes[first + cell] === number));
    });
    output.textContent = storm.captions[range.valueAsNumber];
  };
  panel.addEventListener("input", update);
  update();
}

function drawMap(figure) {
  const { layers, bounds, slider } = JSON.parse(figure.querySelector("script").textContent);
  const map = L.map(figure.querySelector(".canvas"), { zoomSnap: 0.1, maxZoom: 18, scrollWheelZoom: false });
  const [west, south, east, north] = bounds;
  map.fitBounds([[south, west], [north, east]], { padding: [28, 28], maxZoom: 15 });
  map.attributionControl.setPrefix("Leaflet");
  L.control.scale({ imperial: false }).addTo(map);
  map.on("click", (event) => showValues(map, event));
  map.once("focus", () => map.scrollWheelZoom.enable());

  const build = (box) => {
    if (box.value === "tiles") {
      return L.tileLayer(GSI_TILES, { attribution: `<a href="${GSI_CREDIT}">${box.dataset.credit}</a>` });
    }
    const layer = layers[box.value];
    const pane = `layer-${box.value}`;
    Object.assign(map.createPane(pane).style, { zIndex: 401 + 2 * box.value, opacity: layer.filled ? 0.82 : 1 });
    return L.layerGroup(layer.features.map((feature) => drawFeature(layer, feature, pane)));
  };
  // The storm covers the filled areas, and lies under every line and point above those.
  const lastArea = layers.findLastIndex((layer) => layer.filled && !layer.is_overlay);
  if (slider) addSlider(map, figure.querySelector(".slider"), slider, 402 + 2 * lastArea);
  for (const box of figure.querySelectorAll(".layer:not(.slider) input")) {
    let drawn;
    const update = () => (box.checked ? (drawn ??= build(box)).addTo(map) : drawn?.remove());
    box.addEventListener("change", update);
    update();
  }
}

document.querySelectorAll("figure.map").forEach(drawMap);

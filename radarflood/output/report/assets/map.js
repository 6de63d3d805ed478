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
    weight: isPoint ? 1 : layer.filled ? 0.4 : 1.8,
    fillColor: feature.color,
    fillOpacity: layer.filled ? 1 : 0,
    smoothFactor: 0.3,
  };
  const pointToLayer = (_, at) => L.circleMarker(at, { ...style, radius: 6 });
  const shape = L.geoJSON(feature.geometry, { pane, style, pointToLayer });
  shape.eachLayer((part) => {
    part.on("add", () => part.getElement && featureOf.set(part.getElement(), [layer, feature]));
  });
  if (feature.label) {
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

function drawMap(figure) {
  const layers = JSON.parse(figure.querySelector("script").textContent);
  const map = L.map(figure.querySelector(".canvas"), { zoomSnap: 0.1, maxZoom: 18, scrollWheelZoom: false });
  const everything = L.geoJSON(layers.flatMap((layer) => layer.features.map((f) => f.geometry)));
  map.fitBounds(everything.getBounds(), { padding: [28, 28], maxZoom: 15 });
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
    Object.assign(map.createPane(pane).style, { zIndex: 401 + Number(box.value), opacity: layer.filled ? 0.82 : 1 });
    return L.layerGroup(layer.features.map((feature) => drawFeature(layer, feature, pane)));
  };
  for (const box of figure.querySelectorAll("input")) {
    let drawn;
    const update = () => (box.checked ? (drawn ??= build(box)).addTo(map) : drawn?.remove());
    box.addEventListener("change", update);
    update();
  }
}

document.querySelectorAll("figure.map").forEach(drawMap);

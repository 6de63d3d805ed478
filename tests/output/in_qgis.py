"""Runs in QGIS's own Python: ``in_qgis.py TASK ARGUMENT...`` prints what QGIS sees, as JSON."""

import json
import os
import sys
import zipfile
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDateTimeRange,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def view(project):
    settings = QgsMapSettings()
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(300, 240))
    settings.setExtent(project.viewSettings().defaultViewExtent())
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    return settings


def draw(settings, layer):
    """Count the pixels that a layer covers, and list the labels that are placed."""
    settings.setLayers([layer])
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image, results = job.renderedImage(), job.takeLabelingResults()
    alphas = image.constBits().asstring(image.byteCount())[3::4]
    labels = results.labelsWithinRect(settings.visibleExtent()) if results else []
    return {"pixels": len(alphas) - alphas.count(0), "placed": len(labels)}


def in_degrees(extent, crs):
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    box = QgsCoordinateTransform(crs, degrees, QgsProject.instance()).transformBoundingBox(extent)
    return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]


def describe(layer, settings):
    found = {"name": layer.name(), "valid": layer.isValid() and layer.crs().isValid()}
    found |= {"bounds": in_degrees(layer.extent(), layer.crs()), **draw(settings, layer)}
    renderer = layer.renderer()
    if isinstance(layer, QgsRasterLayer):
        band = renderer.usesBands()[0]
        legend = [label for label, _ in renderer.legendSymbologyItems()]
        largest = layer.dataProvider().bandStatistics(band).maximumValue
        return found | {"style": renderer.type(), "band": band, "legend": legend, "max": largest}
    context = QgsRenderContext.fromMapSettings(settings)
    scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
    context.setExpressionContext(QgsExpressionContext(scopes))
    renderer, drawn, labels = renderer.clone(), [], []
    label = QgsExpression(layer.labeling().settings().fieldName if layer.labeling() else "NULL")
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        if renderer.willRenderFeature(feature, context):
            drawn.append(dict(zip(layer.fields().names(), feature.attributes())))  # noqa: B905
            labels.append(label.evaluate(context.expressionContext()))
            assert not label.hasEvalError(), label.evalErrorString()
    renderer.stopRender(context)
    legend = [item.label() for item in renderer.legendSymbolItems()]
    aliases = [field.displayName() for field in layer.fields()]
    return found | {"drawn": drawn, "labels": labels, "legend": legend, "aliases": aliases}


def first_frame(project, layer):
    """List the end times of the features that the temporal controller shows first."""
    time, context = project.timeSettings(), QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    start = time.temporalRange().begin()
    frame = QgsDateTimeRange(start, start.addSecs(round(time.timeStep() * 60)), True, False)
    where = layer.temporalProperties().createFilterString(context, frame)
    return sorted({feature["end_time"] for feature in layer.getFeatures(where)})


def read_project(folder):
    project = QgsProject.instance()
    assert project.read(str(Path(folder, "results.qgs")))
    settings, layers, tiles = view(project), [], []
    for node in project.layerTreeRoot().findLayers():
        layer, groups, parent = node.layer(), [], node.parent()
        while parent.parent():
            groups, parent = [parent.name(), *groups], parent.parent()
        place = {"shown": node.isVisible(), "groups": groups, "source": layer.source()}
        if layer.providerType() == "wms":  # Never drawn here, since that needs the internet.
            tiles.append(place | {"valid": layer.isValid()})
        else:
            layers.append(describe(layer, settings) | place)
            if isinstance(layer, QgsVectorLayer) and layer.temporalProperties().isActive():
                layers[-1]["first_frame"] = first_frame(project, layer)
    (layout,) = project.layoutManager().printLayouts()
    image = QgsLayoutExporter(layout).renderPageToImage(0, QSize(), 100)
    image.save(str(Path(folder, "layout.png")))
    items = {item.id(): item for item in layout.items() if isinstance(item, QgsLayoutItem)}
    page, bar = layout.pageCollection().page(0).pageSize(), items["scale bar"]
    return {
        "layers": layers,
        "tiles": tiles,
        "view": in_degrees(settings.extent(), project.crs()),
        "page": [page.width(), page.height()],
        "items": {name: type(item).__name__ for name, item in items.items()},
        "texts": {n: i.currentText() for n, i in items.items() if hasattr(i, "currentText")},
        "segment_km": bar.unitsPerSegment(),
        "arrow_is_missing": items["north arrow"].isMissingImage(),
        "alone": dict(read_alone(Path(folder), settings)),
    }


def read_alone(folder, settings):
    """Open each layer and raster as dragging it in does."""
    for path in sorted(folder.glob("*.tif")):
        yield path.name, describe(QgsRasterLayer(str(path)), settings)
    for path in sorted(folder.glob("*.gpkg")):
        whole = QgsVectorLayer(str(path))
        for entry in whole.dataProvider().subLayers():
            if (name := entry.split("!!::!!")[1]) != "layer_styles":
                yield name, describe(QgsVectorLayer(f"{path}|layername={name}"), settings)


def projects(*folders):
    return {Path(folder).name: read_project(folder) for folder in folders}


class Feedback(QgsProcessingFeedback):
    def __init__(self, cancel_at):
        super().__init__()
        self.log = {"warnings": [], "errors": [], "steps": [], "percents": []}
        self.cancel_at = cancel_at
        self.progressChanged.connect(self.log["percents"].append)

    def pushWarning(self, text):
        self.log["warnings"].append(text)

    def reportError(self, text, fatalError=False):
        self.log["errors"].append(text)

    def setProgressText(self, text):
        self.log["steps"].append(text)
        if text == self.cancel_at:
            self.cancel()


def plugin(zip_file, jobs):
    """Install the plugin, and run each job. ``selected`` takes those features of its basins."""
    with zipfile.ZipFile(zip_file) as packed:
        packed.extractall(plugins := Path(zip_file).with_name("plugins"))
    sys.path += [str(plugins), os.path.join(QgsApplication.pkgDataPath(), "python", "plugins")]
    import processing
    import radarflood_qgis

    installed = radarflood_qgis.classFactory(None)
    installed.initProcessing()
    # As in a real QGIS, these would break another Python.
    os.environ.update(PYTHONHOME="/absent", PROJ_LIB="/absent", PROJ_DATA="/absent")
    project, done = QgsProject.instance(), {}
    for name, job in json.loads(jobs).items():
        algorithm, feedback = job.pop("algorithm"), Feedback(job.pop("cancel_at", None))
        if (where := job.pop("selected", None)) is not None:
            basins = project.addMapLayer(QgsVectorLayer(job["basins"], "流域"))
            basins.selectByExpression(where)
            job["basins"] = QgsProcessingFeatureSourceDefinition(basins.id(), True)
        try:
            done[name] = {"outputs": processing.run(algorithm, job, feedback=feedback)}
        except QgsProcessingException as error:
            done[name] = {"error": str(error)}
        done[name] |= feedback.log
    provider = QgsApplication.processingRegistry().providerById("radarflood")
    loaded = [
        {
            "name": node.name(),
            "group": group.name(),
            "shown": node.isVisible(),
            "valid": node.layer().isValid(),
            "style": node.layer().renderer() and node.layer().renderer().type(),
        }
        for group in project.layerTreeRoot().findGroups()
        for node in group.findLayers()
    ]
    return {
        "jobs": done,
        "loaded": loaded,
        "algorithms": {
            each.id(): {p.name(): p.description() for p in each.parameterDefinitions()}
            for each in provider.algorithms()
        },
        "imported": [name for name in sys.modules if name.split(".")[0] == "radarflood"],
    }


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    result = {"projects": projects, "plugin": plugin}[sys.argv[1]](*sys.argv[2:])
    print(json.dumps({"version": Qgis.version(), "result": result}, default=lambda null: None))
    sys.stdout.flush()
    os._exit(0)  # QGIS can crash while Python takes its objects apart.

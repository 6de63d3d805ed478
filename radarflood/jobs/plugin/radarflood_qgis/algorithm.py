"""One command as a Processing algorithm."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterBoolean,
    QgsProcessingUtils,
    QgsProject,
)

from .arguments import Arguments
from .description import WORDS, Command
from .parameters import make_parameters
from .process import run_radarflood


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, command: Command) -> None:
        super().__init__()
        self.command = command
        self.out: Path | None = None
        self.outputs: dict[str, str] = {}
        self.project_to_load: str | None = None

    def createInstance(self) -> Algorithm:
        return Algorithm(self.command)

    def name(self) -> str:
        return "_".join(self.command.words).replace("-", "_")

    def displayName(self) -> str:
        return f"{' '.join(self.command.words)}: {self.command.summary}"

    def group(self) -> str:
        return self.command.words[0] if len(self.command.words) > 1 else ""

    def groupId(self) -> str:
        return self.group()

    def shortHelpString(self) -> str:
        return html.escape(self.command.help)

    def initAlgorithm(self, configuration: object = None) -> None:
        for option in self.command.options:
            for parameter in make_parameters(option):
                self.addParameter(parameter)
        if any(option.kind == "out folder" for option in self.command.options):
            self.addOutput(QgsProcessingOutputHtml("report", WORDS["report"]))
        if self.command.writes_project:
            self.addParameter(QgsProcessingParameterBoolean("load", WORDS["load"], True))
            self.addOutput(QgsProcessingOutputFile("project", WORDS["project"]))

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        """Choose the result folder. Refuse one whose GIS files QGIS has open."""
        if not self.parameterDefinition("out"):
            return True
        # Asked only once, since each answer for a temporary output is another path.
        self.out = Path(self.parameterAsFileOutput(parameters, "out", context)).absolute()
        if Path(QgsProcessingUtils.tempFolder()) in self.out.parents:
            feedback.pushWarning(WORDS["is_temporary"])
        layers = context.project().mapLayers().values() if context.project() else ()
        paths = [Path(layer.source().partition("|")[0]) for layer in layers]
        replaced = {self.out / "results.gpkg", self.out / "overlays.gpkg", self.out / "maps"}
        if self.command.writes_project and any({path, path.parent} & replaced for path in paths):
            raise QgsProcessingException(WORDS["is_open"])
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, str]:
        with Arguments(self, parameters, context, self.out) as arguments:
            before = _list_results(self.out)
            run_radarflood([*self.command.words, *arguments.build(self.command.options)], feedback)
        self.outputs = {} if self.out is None else {"out": str(self.out)}
        # The folder may also hold an earlier job's report, or a project that the user has saved.
        for path, _ in _list_results(self.out) - before:
            self.outputs["project" if path.suffix == ".qgs" else "report"] = str(path)
        if "project" in self.outputs and self.parameterAsBoolean(parameters, "load", context):
            self.project_to_load = self.outputs["project"]
        return self.outputs

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        """Add the styled layers. Only this step runs in the thread that owns the project."""
        if self.project_to_load and context.project():
            results = QgsProject()
            results.read(self.project_to_load)
            name = f"{results.title()} ({Path(self.project_to_load).parent.name})"
            group = context.project().layerTreeRoot().insertGroup(0, name)
            _copy_layers(results.layerTreeRoot(), group, context.project())
        return self.outputs


def _list_results(out: Path | None) -> set[tuple[Path, int]]:
    """List the projects and the report in a folder, with the time at which each was written."""
    found = [] if out is None else [*out.glob("results*.qgs"), *out.glob("report.html")]
    return {(path, path.stat().st_mtime_ns) for path in found}


def _copy_layers(source: QgsLayerTreeGroup, target: QgsLayerTreeGroup, project: QgsProject) -> None:
    for node in source.children():
        if isinstance(node, QgsLayerTreeGroup):
            copy = target.addGroup(node.name())
            _copy_layers(node, copy, project)
            copy.setIsMutuallyExclusive(node.isMutuallyExclusive())
        else:
            # A clone has a new identifier, so the results of several jobs can be in one project.
            copy = target.addLayer(project.addMapLayer(node.layer().clone(), False))
        copy.setItemVisibilityChecked(node.itemVisibilityChecked())
        for key in node.customProperties():
            copy.setCustomProperty(key, node.customProperty(key))
        copy.setExpanded(node.isExpanded())

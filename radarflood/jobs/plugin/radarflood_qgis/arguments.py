"""Turning the values of a dialog into a command line, with layers saved as files."""

from __future__ import annotations

import re
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    NULL,
    QgsFeatureRequest,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSource,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from .description import WORDS, Option
from .parameters import FOLDER_SUFFIX

_LAYERS_FOLDER = "qgis_input"


class Arguments:
    """Use in a ``with`` block around the job. If that fails, the saved layers are removed.

    Otherwise they stay in the result folder, so that its run.json can repeat the job.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        values: dict[str, Any],
        context: QgsProcessingContext,
        out: Path | None,
    ) -> None:
        self.algorithm, self.values, self.context = algorithm, values, context
        self.out = out
        has_folder = algorithm.outputDefinition("report")
        self._layers_parent = Path(out if out and has_folder else QgsProcessingUtils.tempFolder())
        self._saved: list[Path] = []

    def __enter__(self) -> Arguments:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        for folder in self._saved if kind else ():
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                folder.parent.rmdir()

    def build(self, options: list[Option]) -> list[str]:
        """List the arguments. With = and --, a value that begins with a dash is still a value."""
        flags, inputs = [], []
        for option in options:
            if option.kind == "switch":
                is_on = self.algorithm.parameterAsBoolean(self.values, option.name, self.context)
                flags += [str(option.flag)] * is_on
            elif option.flag is None:
                inputs += self._read(option)
            else:
                flags += [f"{option.flag}={value}" for value in self._read(option)]
        return [*flags, "--", *inputs] if inputs else flags

    def _read(self, option: Option) -> list[str]:
        algorithm, asked = self.algorithm, (self.values, option.name, self.context)
        if option.kind == "file or folder":
            names = [
                name for name in (option.name, option.name + FOLDER_SUFFIX) if self._is_set(name)
            ]
            if len(names) > 1 and not option.is_list:
                raise QgsProcessingException(f"{option.label}: {WORDS['file_and_folder']}")
            return [algorithm.parameterAsFile(self.values, name, self.context) for name in names]
        if option.name == "out":
            return [str(self.out)]
        if not self._is_set(option.name):
            return [option.default] if option.default else []
        if option.kind == "polygons":
            source = algorithm.parameterAsSource(*asked)
            if source is None:
                raise QgsProcessingException(algorithm.invalidSourceError(self.values, option.name))
            if not source.featureCount():
                raise QgsProcessingException(f"{option.label}: {WORDS['no_features']}")
            return [self._save(source)]
        if option.kind == "shapes":
            layers = algorithm.parameterAsLayerList(*asked)
            return [self._save(QgsProcessingFeatureSource(each, self.context)) for each in layers]
        if option.kind == "choice":
            return [",".join(option.choices[at] for at in algorithm.parameterAsEnums(*asked))]
        if option.kind == "integer":
            return [str(algorithm.parameterAsInt(*asked))]
        if option.kind == "number":
            return [repr(algorithm.parameterAsDouble(*asked))]
        if isinstance(value := self.values[option.name], list):
            return [",".join(map(str, value))]
        return [algorithm.parameterAsString(*asked)]

    def _is_set(self, name: str) -> bool:
        value = self.values.get(name)
        return value not in (None, NULL, "", [])

    def _save(self, source: QgsProcessingFeatureSource) -> str:
        """Save the features as QGIS has them: selected, filtered, edited, decoded and placed."""
        (parent := self._layers_parent / _LAYERS_FOLDER).mkdir(parents=True, exist_ok=True)
        self._saved.append(next(filter(_make_folder, (parent / str(n) for n in count(1)))))
        stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", source.sourceName()).strip(". ")[:60]
        path = self._saved[-1] / f"{stem or 'layer'}.gpkg"
        settings = QgsVectorFileWriter.SaveVectorOptions()
        settings.driverName, settings.layerName = "GPKG", "features"
        # The user's own fields may be called fid or geom.
        settings.layerOptions = ["FID=radarflood_fid", "GEOMETRY_NAME=radarflood_geometry"]
        writer = QgsVectorFileWriter.create(
            str(path),
            source.fields(),
            QgsWkbTypes.Type.Unknown,
            source.sourceCrs(),
            self.context.transformContext(),
            settings,
        )
        # radarflood repairs invalid polygons, and says so.
        unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = source.getFeatures(QgsFeatureRequest(), unchecked)
        is_saved = not writer.hasError() and all(writer.addFeature(each) for each in features)
        problem = writer.errorMessage()
        del writer  # This closes the file.
        if not is_saved:
            raise QgsProcessingException(f"{path}: {problem}")
        return str(path)


def _make_folder(path: Path) -> bool:
    with suppress(FileExistsError):
        path.mkdir()
        return True
    return False

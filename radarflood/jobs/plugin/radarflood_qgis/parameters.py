"""The parameters of a dialog. Each may be left unset, so that radarflood's own default applies."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .description import WORDS, Option

FOLDER_SUFFIX = "_folder"  # Of the second parameter of a path that may be a file or a folder.

_FOLDER = QgsProcessingParameterFile.Behavior.Folder
_Flag = QgsProcessingParameterDefinition.Flag


def make_parameters(option: Option) -> list[QgsProcessingParameterDefinition]:
    if option.kind == "file or folder":  # No dialog for choosing takes both.
        file, folder = (f"{option.label}: {WORDS[key]}" for key in ("as_file", "as_folder"))
        parameters = [
            QgsProcessingParameterFile(option.name, file),
            QgsProcessingParameterFile(option.name + FOLDER_SUFFIX, folder, _FOLDER),
        ]
    else:
        parameters = [_make_parameter(option)]
    for each in parameters:
        each.setHelp(option.help)
        if option.name != "out":
            each.setFlags(each.flags() | _Flag.FlagOptional)
        if option.is_advanced:
            each.setFlags(each.flags() | _Flag.FlagAdvanced)
    return parameters


def _make_parameter(option: Option) -> QgsProcessingParameterDefinition:
    named, layers, numbers = (
        (option.name, option.label),
        QgsProcessing.SourceType,
        QgsProcessingParameterNumber.Type,
    )
    default = option.choices.index(option.default) if option.default else None
    makers = {
        "out folder": lambda: QgsProcessingParameterFolderDestination(*named),
        "out file": lambda: QgsProcessingParameterFileDestination(*named, "Zarr (*.zarr)"),
        "polygons": lambda: QgsProcessingParameterFeatureSource(*named, [layers.TypeVectorPolygon]),
        "shapes": lambda: QgsProcessingParameterMultipleLayers(
            *named, layers.TypeVectorAnyGeometry
        ),
        "field": lambda: QgsProcessingParameterField(*named, None, option.field_of),
        "file": lambda: QgsProcessingParameterFile(*named),
        "folder": lambda: QgsProcessingParameterFile(*named, _FOLDER),
        "choice": lambda: QgsProcessingParameterEnum(
            *named, option.choices, option.is_list, default
        ),
        "switch": lambda: QgsProcessingParameterBoolean(*named, False),
        "integer": lambda: QgsProcessingParameterNumber(*named, numbers.Integer),
        "number": lambda: QgsProcessingParameterNumber(*named, numbers.Double),
        "text": lambda: QgsProcessingParameterString(*named),
    }
    return makers[option.kind]()

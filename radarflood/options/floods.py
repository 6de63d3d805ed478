"""The ``flood`` commands, and the options of the storage function method."""

from typing import Literal

from radarflood.options.base import REQUIRED, Options, Paths, String, Words, option
from radarflood.options.command import FolderCommandOptions
from radarflood.options.gauge_files import GaugeReadingOptions
from radarflood.options.inputs import PolygonFileOptions, ValueOptions
from radarflood.options.radar import DischargeOptions

Form = Literal["two-tank", "one-tank"]
DischargeUnits = Literal["m3/s", "l/s", "cfs"]


class StorageOptions(Options):
    """The constants that a sub-basin and a reach share. Beyond these limits, routing takes long."""

    panel = "The storage function s = K q^p"

    k: float | None = option(
        None,
        "K, for s in mm and q in mm/h. It needs `p`.",
        at_least=0.1,
        at_most=1e5,
        label="Constant K",
        is_basic=True,
    )
    p: float | None = option(
        None,
        "The exponent p.",
        unset="0.6",
        at_least=0.3,
        at_most=1,
        label="Exponent p",
        is_basic=True,
    )
    lag: float | None = option(
        None,
        "The lag time, in hours.",
        "HOURS",
        at_least=0,
        at_most=72,
        label="Lag time (h)",
        is_basic=True,
    )


class ConstantOptions(StorageOptions):
    panel = StorageOptions.panel

    f1: float | None = option(
        None,
        "The primary runoff ratio.",
        at_least=0,
        at_most=1,
        label="Primary runoff ratio f1",
        is_basic=True,
    )
    rsa: float | None = option(
        None,
        "The saturation rainfall Rsa, beyond which all rain runs off.",
        "MM",
        at_least=0,
        label="Saturation rainfall Rsa (mm)",
        is_basic=True,
    )
    base_flow: float | None = option(
        None,
        "The base flow of a design flood.",
        "M3/S",
        at_least=0,
        label="Base flow (m³/s)",
        is_basic=True,
    )
    form: Form | None = option(
        None,
        "Kimura's two tanks, or one tank with f1 times the rain before Rsa.",
        unset="two-tank",
        label="Form of the model",
    )


class RationalOptions(Options):
    panel = "The rational formula, for comparison"

    land_use: float = option(
        200.0,
        "Land-use coefficient C.",
        above=0,
        label="Land-use coefficient C",
        in_report="always",
    )
    runoff: float = DischargeOptions.options()["runoff"].redeclare()


class FloodChoiceOptions(Options):
    panel = "Choosing floods"

    floods: int = option(
        10,
        "How many of the largest floods to use.",
        at_least=1,
        at_most=100,
        label="Number of floods",
        is_basic=True,
    )
    months: Words | None = option(
        None,
        "Use only floods that peak in these months, like 6-10.",
        label="Months of the floods",
    )


class DischargeReadingOptions(Options):
    panel = "Reading the discharge"

    flow_column: str | None = option(
        None,
        "Heading of the column of discharge.",
        "NAME",
        unset="recognised by heading",
        label="Column of discharge",
    )
    flow_units: DischargeUnits | None = option(
        None, "Units of the discharge.", unset="as stated, or m3/s", label="Units of the discharge"
    )
    flow_timezone: str | None = option(
        None,
        "Time zone of the files of `flow`, like +09:00.",
        unset="as stated, or that of the rain",
        label="Time zone of the discharge",
    )


class FloodCommandOptions(FolderCommandOptions):
    study_group = "flood"

    site: str | None = option(
        None, "A name for the site, in every result.", "NAME", label="Name of the site"
    )


class FloodCalibrateOptions(
    FloodCommandOptions,
    FloodChoiceOptions,
    ConstantOptions,
    RationalOptions,
    DischargeReadingOptions,
    GaugeReadingOptions,
):
    """Fit the storage function method to observed floods.

    A constant that you give is held fixed.
    """

    command = "flood calibrate"

    files: Paths = option(
        REQUIRED,
        "Tables of the basin's rain and its discharge, such as MLIT's for a dam; or rain alone.",
        "RECORD",
        is_path=True,
        is_argument=True,
        label="Files of the record",
    )
    area: float = option(
        REQUIRED, "The basin's area.", "KM2", above=0, at_most=1e6, label="Area of the basin (km²)"
    )
    flow: Paths | None = option(
        None,
        "Files, folders or globs of the discharge, if RECORD holds only rain.",
        "FILES",
        is_path=True,
        label="Files of the discharge",
    )
    flood_list: String | None = option(
        None,
        "The floods to use: an edited floods.csv, or a table with start and end.",
        "FILE",
        is_path=True,
        label="List of floods",
    )


class NetworkOptions(Options):
    panel = "Sub-basins and reaches"

    network: String | None = option(
        None,
        "A TOML file of sub-basins, reaches and sites, in place of `constants`.",
        "FILE",
        is_path=True,
        label="Network of sub-basins and reaches",
        is_basic=True,
    )
    rain: Paths | None = option(
        None,
        "For stretched storms: the sub-basins' observed rain, like basin_rain.csv.",
        "FILES",
        unset="the files that the storms came from",
        is_path=True,
        label="Rain of the sub-basins",
    )
    timezone: str | None = ValueOptions.options()["timezone"].with_default(
        None, "Time zone of `rain`, like +09:00.", "that of the storms"
    )
    stamp: Literal["start", "end"] | None = ValueOptions.options()["stamp"].with_default(
        None, "Which end of its interval a time stamp of `rain` marks.", "as stated, or end"
    )


class FloodRouteOptions(
    FloodCommandOptions, ConstantOptions, RationalOptions, NetworkOptions, PolygonFileOptions
):
    """Design storms to flood hydrographs, by the storage function method. The largest is adopted.

    Give `constants`; or `area` with `k`, `p`, `lag`, `f1`, `rsa` and `base_flow`; or `network`.
    For a network with moved storms, `basins` has the sub-basins' polygons.
    """

    command = "flood route"

    storms: String = option(
        REQUIRED,
        "The folder of a storm or transpose job, or a hyetograph.csv.",
        "STORMS",
        is_path=True,
        is_argument=True,
        label="Design storms",
    )
    constants: String | None = option(
        None, "The folder of a calibration.", "DIR", is_path=True, label="Calibration"
    )
    area: float | None = FloodCalibrateOptions.options()["area"].with_default(
        None, "The basin's area."
    )
    basin: str | None = option(
        None,
        "The storms' basin, to choose among several or to confirm one.",
        "ID",
        label="Basin used",
    )


FLOOD_CHOICE = FloodChoiceOptions.model_construct()
RATIONAL = RationalOptions.model_construct()

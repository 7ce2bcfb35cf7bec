"""The methods on fits. They are options of `fit` and `certify`."""

from fractions import Fraction
from functools import partial

from fitproof.numeric.analysis.options import PROBABILITY, Option
from fitproof.numeric.analysis.regression import (
    additions,
    crossing,
    diagnostics,
    din_limits,
    intersection,
    limits,
    models,
    readings,
)
from fitproof.numeric.analysis.regression.shared import fit_warnings, without_readings
from fitproof.numeric.analysis.task import Method

_on_fits = partial(Method, data="fits", max_proved=5000)
_U_READING = Option("u_reading", "numbers", "u(y) of one new reading, as u_y has it.", least=0)
_BLANKS = Option("blanks", "numbers", "Readings of the blank.")
_risk = partial(Option, kind="number", least=Fraction(1, 10**9), most=Fraction(1, 2))

METHODS = (
    _on_fits(
        name="diagnostics",
        summary="Tests of a fit's parameters, sums of squares and points.",
        source="Lasia 3.6, 5.1 to 5.5",
        options=[PROBABILITY],
        prepare=without_readings,
        compute=diagnostics.diagnostics,
        verdicts=diagnostics.verdicts,
        warnings=diagnostics.warnings,
    ),
    _on_fits(
        name="bands",
        summary="Confidence and prediction bands, point by point.",
        source="Lasia 3.4, 3.5, 3.12, 3.15",
        options=[_U_READING, PROBABILITY],
        prepare=readings.prepare_bands,
        compute=readings.bands,
        warnings=readings.bands_warnings,
    ),
    _on_fits(
        name="unknown",
        summary="The x of an unknown, from replicate readings.",
        source="Lasia 3.8",
        options=[
            Option("readings", "numbers", "The readings of y.", required=True),
            Option("replicates", "whole", "How many readings a single mean stands for.", least=1),
            _U_READING,
            PROBABILITY,
        ],
        prepare=readings.prepare_unknown,
        compute=readings.unknown,
        warnings=readings.unknown_warnings,
    ),
    _on_fits(
        name="limits",
        summary="Sensitivity, and the limits of detection and quantitation.",
        source="Lasia 3.10",
        options=[
            _BLANKS,
            Option("blank_deviation", "number", "The blank's standard deviation.", above=0),
            Option("detection_factor", "number", "Deviations of the blank to detect.", 3, above=0),
            Option("quantitation_factor", "number", "Deviations to quantify.", 10, above=0),
            Option("at", "numbers", "The x at which to give the analytical sensitivity."),
            Option("deviations", "numbers", "The signal's standard deviation there.", above=0),
        ],
        prepare=limits.prepare_limits,
        compute=limits.limits,
        warnings=limits.limits_warnings,
    ),
    _on_fits(
        name="din-limits",
        summary="The decision, detection and quantification limits.",
        source="in the manner of DIN 32645",
        options=[
            _risk("alpha", help="The risk of a false positive.", default="0.01"),
            _risk("beta", help="The risk of a false negative; by default alpha."),
            Option("quantification_k", "number", "1/k is the relative uncertainty.", 3, least=1),
            Option("replicates", "whole", "How many readings a sample gets.", 1, least=1),
            _BLANKS,
        ],
        prepare=din_limits.prepare,
        compute=din_limits.din_limits,
        warnings=din_limits.warnings,
    ),
    _on_fits(
        name="selectivity",
        summary="Selectivity coefficients, and the error that interferents cause in a mixture.",
        source="Lasia 3.10.2",
        prepare=limits.prepare_selectivity,
        compute=limits.selectivity,
        warnings=lambda task, values: fit_warnings(task.fits[0]),
    ),
    _on_fits(
        name="standard-additions",
        summary="A concentration by standard additions.",
        source="Lasia 3.11",
        options=[
            Option("volume", "number", "The sample's volume, in the unit of x.", above=0),
            Option("standard", "number", "The standard's concentration.", above=0),
            Option("made_up", "flag", "Every solution was made up to the same volume."),
            PROBABILITY,
        ],
        prepare=additions.prepare_additions,
        compute=additions.standard_additions,
        verdicts=crossing.fieller_verdicts,
        warnings=additions.additions_warnings,
    ),
    _on_fits(
        name="intersection",
        summary="Where two straight lines meet, with Fieller's interval.",
        source="Lasia 3.18",
        count=(2, 2),
        options=[PROBABILITY],
        prepare=intersection.prepare_intersection,
        compute=intersection.intersection,
        verdicts=crossing.fieller_verdicts,
        warnings=intersection.intersection_warnings,
    ),
    _on_fits(
        name="models",
        summary="A comparison of models for the same data.",
        source="Lasia 5.2, 5.4, 5.5",
        count=(2, 20),
        options=[
            Option("nested", "flag", "Each model is a special case of those with more parameters."),
            PROBABILITY,
        ],
        prepare=models.prepare,
        compute=models.models,
        verdicts=models.verdicts,
        warnings=models.warnings,
    ),
)

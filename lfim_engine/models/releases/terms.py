"""The terms in which releases describe their noise, and the settings that those come to."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from lfim_engine.errors import InputError, listed
from lfim_engine.model.data.raw_data import Reading, as_reading
from lfim_engine.model.settings.setting import Setting, Settings, Terms


def _size(name: str, *aliases: str) -> Setting:
    return Setting(name, 1.0, 1e-9, 1e9, aliases=aliases)


EPSILON = _size("epsilon", "eps", "privacy budget", "total epsilon")
DELTA = Setting(
    "delta",
    0.0,
    0,
    0.999,
    label="Budget δ",
    help="It is 0 under pure privacy, and above 0 for Gaussian noise.",
    optional=True,
)
# It lists its own name, so that a file's sigma is the noise's even where a parameter is so called.
SIGMA = _size("sigma", "sigma", "noise sigma", "noise sd", "noise std", "gaussian sigma")
SCALE = _size("scale", "noise scale")
RHO = _size("rho", "zcdp", "zcdp rho")
MULTIPLIER = _size("multiplier", "noise multiplier")
SENSITIVITY = _size("sensitivity", "l1 sensitivity", "l2 sensitivity")
TOOL = Setting("tool", "other", choices=["diffprivlib", "opendp", "other"], aliases=["library"])
MECHANISM_ALIASES = ["noise", "noise type", "noise distribution", "noise mechanism"]
LOWER = ["lower", "lower bound", "clamp lower", "clip lower", "clip low", "clamp min"]
UPPER = ["upper", "upper bound", "clamp upper", "clip upper", "clip high", "clamp max"]
_PURE = {"delta": 0, "sensitivity": 1}
_SCALES = ("scale", "multiplier")
_BUDGETS = ("epsilon", "rho", "mu")


def scale_aliases(statistic: str) -> list[str]:
    words = ("scale", "sigma", "noise scale", "noise sd")
    return [each for word in words for each in (f"{word} {statistic}", f"{statistic} {word}")]


def noise_terms(mechanism: str, are_counts: bool = False, more: Sequence[Setting] = ()) -> Terms:
    """For a family with `noise_settings`, whose usual mechanism is this one.

    Statistics that `are_counts`, each measured by itself, have a sensitivity of 1.
    """
    names = [EPSILON, RHO, SIGMA, SCALE, SENSITIVITY, TOOL, *more]
    return Terms(names, partial(_as_noise, mechanism, are_counts))


def _as_noise(usual: str, are_counts: bool, given: Settings, before: Settings) -> Reading:
    """A scale outranks a budget, and any other budget outranks (ε, δ), which follows from it."""
    if "mean_scale" in given or "variance_scale" in given:
        raise InputError("For a scale on each of the mean and the variance, use private-normal.")
    values = dict(given)
    # diffprivlib's tools take only ε. With a δ or a named noise, its plain mechanisms were used.
    if values.pop("tool", None) == "diffprivlib" and not given.get("delta"):
        values.setdefault("mechanism", "diffprivlib")
    if mechanism := _implied_mechanism(usual, values, before):
        values["mechanism"] = mechanism
    if "sigma" in values:
        _rename_sigma(values, {**before, **values}["mechanism"])
    is_approximate = given.get("delta", 0) > 0
    has_scale = any(name in values for name in _SCALES)
    needless = ["sensitivity"] if are_counts and given.get("sensitivity") == 1 else []
    if has_scale or (is_approximate and "epsilon" in given and before["measure"] in _SCALES):
        needless = [*_BUDGETS, "delta", "calibration", "sensitivity"]
    elif is_approximate and ("rho" in given or "mu" in given):
        needless += ["epsilon", "delta", "calibration"]
    if "multiplier" in values:  # it multiplies a sensitivity, which may not be this release's
        needless.remove("sensitivity")
    notes = drop_needless(values, needless)
    if "sensitivity" in values:
        raise InputError(
            f"A sensitivity of {values['sensitivity']:g} is given, but this release works out its "
            "own. Give the noise's scale or sigma beside it, or leave it out."
        )
    return Reading(values, notes)


def _implied_mechanism(usual: str, given: Settings, before: Settings) -> str | None:
    """The one that the terms leave, if no other than the usual one was chosen."""
    if "mechanism" in given or before["mechanism"] != usual:
        return None
    delta = given.get("delta")
    has_size = any(name in given for name in (*_BUDGETS, *_SCALES, "sigma"))
    is_pure = "epsilon" in given and not delta
    if usual == "gaussian":
        return "laplace" if is_pure and delta == 0 else None
    if (delta and has_size) or (not is_pure and ("sigma" in given or "mu" in given)):
        return "gaussian"
    return usual if is_pure and any(name in given for name in _SCALES) else None


def _rename_sigma(values: dict[str, Any], mechanism: str) -> None:
    if not mechanism.endswith("gaussian"):
        raise InputError(
            "sigma is the scale of Gaussian noise, but the mechanism or a budget with no δ says "
            "that this noise is not Gaussian. If it is, give mechanism=gaussian. If not, give its "
            "scale in place of sigma."
        )
    sigma = values.pop("sigma")
    if values.setdefault("scale", sigma) != sigma:
        raise InputError(f"sigma is {sigma:g}, but the scale is {values['scale']:g}. Keep one.")


def drop_needless(values: dict[str, Any], names: Sequence[str]) -> list[str]:
    """Take those names out of the values, and return the note that says so."""
    dropped = [name for name in names if values.pop(name, None) is not None]
    return [f"Not needed, since the rest fix the noise: {listed(dropped)}."] if dropped else []


def pure_terms(mechanism: str, advice: str, more: Sequence[Setting] = ()) -> Terms:
    """For a release that has one mechanism, under pure privacy. `advice` is for any other."""
    named = Setting("mechanism", mechanism, choices=[mechanism], aliases=MECHANISM_ALIASES)
    others = [RHO, _size("mu"), SIGMA, SCALE, MULTIPLIER]

    def translate(given: Settings, _: Settings) -> Settings:
        found = [each.name for each in others if each.name in given]
        found += [name for name, own in _PURE.items() if given.get(name, own) != own]
        if found:
            raise InputError(
                f"This release has pure privacy, and takes no such {listed(found)}. {advice}"
            )
        return {name: given[name] for name in given if name not in (*_PURE, "mechanism")}

    return Terms([*more, *others, named, DELTA, SENSITIVITY], translate)


def for_table(terms: Terms) -> Terms:
    """OpenDP bounds a table's L2 sensitivity by 2, where the least bound is √2."""

    def translate(given: Settings, before: Settings) -> Reading:
        reading = as_reading(terms.translate(given, before))
        settings = {**before, **reading.value}
        has_scale = "scale" in settings or settings["measure"] == "scale"
        is_gaussian = settings["mechanism"].endswith("gaussian")
        if given.get("tool") == "opendp" and is_gaussian and not has_scale:
            raise InputError("OpenDP's budget does not fix a table's Gaussian noise. Give sigma.")
        return reading

    return replace(terms, translate=translate)


def with_symmetric_clamp(terms: Terms) -> Terms:
    """For a family whose `clamp` c stands for lower = −c and upper = c."""

    def translate(given: Settings, before: Settings) -> Settings | Reading:
        values = dict(given)
        if "lower" in values or "upper" in values:
            lower, upper = values.pop("lower", None), values.pop("upper", None)
            if upper is None or lower != -upper or values.setdefault("clamp", upper) != upper:
                raise InputError(
                    "This release clamps to ± one value. Give that as clamp, or give lower and "
                    "upper that differ only in sign."
                )
        return terms.translate(values, before)

    ends = [Setting("lower", 0.0, aliases=LOWER), Setting("upper", 0.0, aliases=UPPER)]
    return replace(terms, names=[*terms.names, *ends], translate=translate)

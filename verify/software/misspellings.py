"""Finds the keys of a program's answer that are ignored, but were probably meant as known ones."""

import re
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches

# Other programs' words for each key, in lower case and without punctuation.
_SYNONYMS = {
    "parameters": "params param pars par coefficients coeffs coefs coef estimates beta popt theta "
    "slope intercept",
    "uncertainties": "u unc uncert errors stderr stderrs se sd sigma sigmas perr bse sdbeta "
    "standarderrors standarduncertainties",
    "covariance": "cov covar vcov pcov covbeta covmatrix covariancematrix covab",
    "chi_squared": "chi2 chisq chisqr chi2obs chisquaredobs ssr rss",
    "dof": "df ndf nu ndof degreesoffreedom",
    "predictions": "predict predicted pred preds x ux",
    "evaluations": "evaluate evaluated eval evals y uy",
    "x": "value estimate x0 xhat xpred prediction",
    "y": "value estimate y0 yhat evaluation",
    "u_x": "u ux0 sx sdx sex se sd sigma sigmax dx unc uncertainty",
    "u_y": "u uy0 sy sdy sey se sd sigma sigmay dy unc uncertainty",
    "standard_deviation": "s sd std stdev stddev",
    "mean": "average avg",
    "u_mean": "sem",
    "skewness": "skew",
    "excess_kurtosis": "kurtosis",
    "r_squared": "r2",
    "f": "fvalue fstatistic",
}
# A program may well echo the data or the readings.
_ECHOES = ("x", "y", "u_x", "u_y", "predict", "evaluate")
_LIKENESS = 0.8


def _plain(key: str) -> str:
    return re.sub(r"[^a-z0-9]", "", key.lower())


def _meant(key: str, known: Collection[str], parameters: Collection[str]) -> str | None:
    words = {word: name for name in known for word in _SYNONYMS.get(name, "").split()}
    if "parameters" in known:
        words |= {f"u{_plain(name)}": "uncertainties" for name in parameters}
        words |= {_plain(name): "parameters" for name in parameters}
    spellings = {_plain(name): name for name in known}
    if found := (words | spellings).get(_plain(key)):
        return found
    # One letter tells short keys apart, as it does x and u_x.
    close = get_close_matches(_plain(key), [s for s in spellings if len(s) > 3], 1, _LIKENESS)
    return spellings[close[0]] if close else None


def near_misses(
    document: object, keys: Mapping[str, Collection[str]], parameters: Collection[str] = ()
) -> list[tuple[str, str]]:
    """Pairs of a key as given and the absent key that it resembles.

    `keys` are those that are read, each with the keys of its entries if it holds a list of objects.
    """

    def among(given: object, known: Collection[str]) -> Iterator[tuple[str, str]]:
        if not isinstance(given, Mapping):
            return
        for key, value in given.items():
            is_echo = key in _ECHOES and isinstance(value, list | tuple)
            is_echo = is_echo and not any(isinstance(entry, Mapping) for entry in value)
            if isinstance(key, str) and key not in known and not is_echo:
                meant = _meant(key[:100], known, parameters)
                if meant and meant not in given:
                    yield key, meant

    found = list(among(document, keys))
    for key, inner in keys.items():
        entries = document.get(key) if isinstance(document, Mapping) else None
        for entry in entries if inner and isinstance(entries, list | tuple) else ():
            found += among(entry, inner)
    return list(dict.fromkeys(found))

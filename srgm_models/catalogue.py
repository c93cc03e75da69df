"""The catalogue of models, and their look-up by name."""

import difflib
from collections.abc import Mapping
from math import isfinite
from numbers import Real

from srgm_models.base import ContinuousModel, Model, name_of, parameters_of
from srgm_models.families import (
    change_point,
    classic,
    covariate,
    distributions,
    hgdm,
    imperfect,
    markov,
    phase_type,
    superposition,
)
from srgm_models.parameters import Input

_FAMILIES: dict[str, type[Model]] = {
    family.name: family
    for family in (
        hgdm.HgdmConstant,
        hgdm.HgdmLinear,
        hgdm.HgdmExponential,
        hgdm.HgdmLogistic,
        hgdm.HgdmImperfect,
        classic.GoelOkumoto,
        imperfect.GoelOkumotoImperfect,
        classic.DelayedS,
        classic.InflectionS,
        classic.MusaOkumoto,
        imperfect.YamadaImperfect1,
        imperfect.YamadaImperfect2,
        change_point.ChangChangePoint,
        change_point.ShyurChangePoint,
        imperfect.PhamZhang,
        superposition.KimNam,
        markov.YamadaTokunoOsaki,
        imperfect.Xia,
        distributions.Gamma,
        distributions.Pareto,
        distributions.TruncatedNormal,
        distributions.LogNormal,
        distributions.LogLogistic,
        distributions.TruncatedGumbel,
        distributions.Frechet,
        distributions.Gompertz,
        distributions.Weibull,
        classic.CrowAmsaa,
        markov.JelinskiMoranda,
        markov.Geometric,
    )
}

MODEL_NAMES = tuple(_FAMILIES)

# Their parameters depend on the data, so they are fitted only when asked for, and only by `fit`.
_DATA_DEPENDENT: tuple[type[Model], ...] = (*covariate.FAMILIES, phase_type.PhaseType)
ON_REQUEST = {family.name: family for family in _DATA_DEPENDENT}

Family = str | type[Model]


def family_of(family: Family) -> type[Model]:
    """Return the model class for a name. Names joined by "+" give a superposition."""
    if not isinstance(family, str):
        return family
    if "+" in family:
        return superpose(*(part.strip() for part in family.split("+")))
    if family not in (known := _FAMILIES | ON_REQUEST):
        close = difflib.get_close_matches(family, known, n=1)
        hint = f'Did you mean "{close[0]}"?' if close else f"The models are: {', '.join(known)}."
        raise ValueError(f'there is no model "{family}". {hint}')
    return known[family]


def fixed_family(family: Family) -> type[Model]:
    """Return the model class for a name, rejecting models whose parameters depend on the data."""
    if (cls := family_of(family)) in ON_REQUEST.values():
        raise ValueError(f"{cls.name} takes its parameters from the data, so it can only be fitted")
    return cls


def superpose(*parts: Family) -> type[Model]:
    """Return the model family whose mean value function is the sum of those of the parts.

    Each part is the name or class of a Poisson-process model. The parameters are numbered by part,
    as in a_1, b_1 and a_2.
    """
    if len(parts) < 2:
        raise ValueError("a superposition needs at least two models")
    families = []
    for family in map(fixed_family, parts):
        if not issubclass(family, ContinuousModel) or issubclass(family, markov.MarkovModel):
            raise ValueError(
                f"{name_of(family)} is not a Poisson process, so it cannot be superposed"
            )
        families.append(family)
    return superposition.sum_of(tuple(families))


def model(family: Family, /, **params: float) -> Model:
    """Return a model with the given parameter values, as in `model("goel-okumoto", a=100, b=0.1)`.

    `family` is a name from `MODEL_NAMES` or a model class. Raises ValueError if a parameter is
    missing, unknown or out of range.
    """
    cls = fixed_family(family)
    values = checked_params(cls, params)
    if missing := [name for name in parameters_of(cls) if name not in values]:
        raise ValueError(f"{name_of(cls)} needs a value for {', '.join(missing)}")
    return cls(**values)


def checked_params(family: type[Model], params: Mapping[str, float]) -> dict[str, float]:
    """Validate the parameters, and return them with defaults for any omitted inputs."""
    kinds = parameters_of(family)
    for name, value in params.items():
        if name not in kinds:
            raise ValueError(
                f"{name_of(family)} has no parameter {name}; its parameters are {', '.join(kinds)}"
            )
        if not (isinstance(value, Real) and isfinite(value) and kinds[name].allows(float(value))):
            raise ValueError(f"{name} = {value} is out of range for {name_of(family)}")
    defaults = {name: kind.default for name, kind in kinds.items() if isinstance(kind, Input)}
    return defaults | {name: float(value) for name, value in params.items()}

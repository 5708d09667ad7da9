"""Covariates as columns of numbers. A column of words has one for each word but the first."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maintopt.errors import InputError, suggest
from maintopt.problems.ageing.lifetimes import Lifetime
from maintopt.records.statistics.ages import Spells, Trait
from maintopt.schema import words
from maintopt.sheets.columns import asset_key

FEW_FAILURES = 10
_MOST_WORDS = 50


@dataclass(frozen=True)
class Design:
    terms: list[tuple[str, str | None]]
    """Each coefficient's column, and its word if the column holds words."""
    spans: dict[str, tuple[float, float]]
    """What the records cover of each column of numbers."""
    vocabularies: dict[str, list[str]]
    matrix: np.ndarray
    """[spell, term]."""

    @property
    def names(self) -> list[str]:
        return [name if word is None else f"{name}={word}" for name, word in self.terms]

    def row(self, traits: Mapping[str, Trait]) -> list[float]:
        for name in self.spans:
            if not isinstance(traits.get(name), int | float):
                raise InputError(f"needs a number for {name}, since its life depends on that.")
        for name, known in self.vocabularies.items():
            if asset_key(traits.get(name) or "") not in map(asset_key, known):
                raise InputError(
                    f"the records have no {name} '{traits.get(name) or ''}'. {suggest(traits.get(name), known)}"
                )
        return [
            float(traits[name] or 0) if word is None else float(asset_key(traits[name]) == asset_key(word))
            for name, word in self.terms
        ]

    def rows(self, spells: Spells) -> np.ndarray:
        """Return [spell, term] for any spells of the same records."""
        columns = []
        for name, word in self.terms:
            values = np.array(spells.traits[name])[spells.record]
            columns.append(values if word is None else values == word)
        return np.array(columns, float).reshape(len(self.terms), len(spells.time)).T

    def outside(self, traits: Mapping[str, Trait]) -> list[str]:
        """Return the columns in which an asset lies outside what the records cover."""
        return [name for name, (low, high) in self.spans.items() if not low <= float(traits[name] or 0) <= high]


def with_half_a_failure(spells: Spells, covariates: tuple[str, ...], life: Lifetime, notes: list[str]) -> Spells:
    """Give half a failure to each word with none, where the common `life` would expect one or more.

    Its own life would else be endless. This is Jeffreys's prior for a rate, and so a life that its survivors bear out.
    """
    expected = (
        spells.count * spells.sizes * (life.cumulative_hazard(spells.time) - life.cumulative_hazard(spells.entry))
    )
    rows = []
    for name in covariates:
        values = np.array(spells.traits[name])[spells.record]
        for word in dict.fromkeys(values.tolist()) if values.dtype.kind != "f" else ():
            own = np.flatnonzero(values == word)
            if not spells.failed[own].any() and expected[own].sum() >= 1:
                own = own[np.argsort(spells.time[own], kind="stable")]
                rows.append(own[np.searchsorted(expected[own].cumsum(), expected[own].sum() / 2)])
                notes.append(
                    f"With {name} '{word}' nothing failed, where the others' life expects "
                    f"{words.figure(expected[own].sum(), 2)}. It gets the life of half a failure, and may last longer."
                )
    found = spells.only(np.append(np.arange(len(spells.time)), rows).astype(int))
    added = slice(len(spells.time), None)
    middle = (life.cumulative_hazard(found.entry[added]) + life.cumulative_hazard(found.time[added])) / 2
    found.entry[added] = found.lower[added] = found.time[added] = life.age_at(middle)
    found.failed[added] = True
    found.count[added] = 0.5
    return found


def design_of(spells: Spells, covariates: tuple[str, ...], notes: list[str]) -> Design:
    terms: list[tuple[str, str | None]] = []
    spans = {}
    vocabularies = {}
    columns = []
    failures = spells.count * spells.failed
    for name in dict.fromkeys(covariates):
        values = np.array(spells.traits[name])[spells.record]
        if len(set(values.tolist())) < 2:
            only = words.setting(values[0].item())
            raise InputError(f"the covariate {name} is {only} throughout, so its effect can't be told. Leave it out.")
        if values.dtype.kind == "f":
            spans[name] = float(values.min()), float(values.max())
            terms.append((name, None))
            columns.append(values)
            continue
        present = set(values.tolist())
        vocabularies[name] = [str(word) for word in dict.fromkeys(spells.traits[name]) if word in present]
        if len(present) > _MOST_WORDS:
            raise InputError(
                f"the covariate {name} holds {len(present):,} different words. Sort them into a few classes."
            )
        counts = {word: failures[values == word].sum() for word in vocabularies[name]}
        first, *others = (word for word, count in counts.items() if count)
        terms += [(name, word) for word in others]
        columns += [values == word for word in others]
        for word, count in counts.items():
            if not count:
                notes.append(f"With {name} '{word}' nothing failed, too few to fit. It is counted with '{first}'.")
            elif 1 <= count < FEW_FAILURES:
                notes.append(
                    f"With {name} '{word}' there are too few failures ({count:.0f}) for more than a loose fit."
                )
    matrix = np.array(columns, float).reshape(len(terms), len(failures)).T
    if terms and np.linalg.matrix_rank((matrix - matrix.mean(axis=0)) / matrix.std(axis=0)) < len(terms):
        raise InputError("one covariate follows from the others, so their effects can't be told apart. Leave it out.")
    return Design(terms, spans, vocabularies, matrix)

"""Genes as plain data, so that a stored genome can be read without the code that declared them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from maintopt.operators.binary import Binary
from maintopt.operators.genes import Choice, Gene, Integer, Real
from maintopt.operators.lists import ListOf
from maintopt.operators.permutation import Permutation

_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Binary, Choice, Integer, ListOf, Permutation, Real)}


def described(gene: Gene) -> dict[str, Any]:
    """Return a gene's kind and the arguments that make it, but for its operators."""
    if isinstance(gene, ListOf):
        counts = {"min_count": gene.min_count, "max_count": gene.max_count}
        return {"kind": "ListOf", "item": described(gene.each), **counts, "ascending": gene.ascending}
    if isinstance(gene, Permutation):
        return {"kind": "Permutation", "n": gene.width}
    if isinstance(gene, Binary):
        return {"kind": "Binary", "length": gene.length}
    if isinstance(gene, Choice):
        return {"kind": "Choice", "values": plain(gene.values), "length": gene.length}
    bounds = {"low": gene.low, "high": gene.high, "length": gene.length}
    if isinstance(gene, Real):
        return {"kind": "Real", **bounds, "scale": "log" if gene.log else "linear"}
    return {"kind": "Integer", **bounds}


def read_gene(description: Mapping[str, Any]) -> Gene:
    arguments = dict(description)
    kind = _KINDS[arguments.pop("kind")]
    if "item" in arguments:
        arguments["item"] = read_gene(arguments["item"])
    return kind(**arguments)


def plain(value: Any) -> Any:
    """Return a gene's value as a file can hold it. A choice that is an object, such as a function, gives its name."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if value is None or type(value) in (str, int, float, bool):
        return value
    return getattr(value, "__name__", None) or re.sub(r" at 0x\w+", "", repr(value))

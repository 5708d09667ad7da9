"""One encoding's share of a genome: its columns, and every call into its code, guarded."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from maintopt.errors import InputError, PluginError, under
from maintopt.operators.adapters import Adapter
from maintopt.operators.encoding import Encoding, Genome
from maintopt.operators.genes import Gene
from maintopt.problems.base import Problem
from maintopt.schema import fields
from maintopt.support import plugins

_MISSPELT = {"sampling": "sample", "mutation": "mutate", "cross": "crossover", "mate": "crossover"}


class Segment:
    def __init__(self, given: Any, problem: Problem, start: int) -> None:
        """`given` is an `Encoding`, its class, or a reference to either. Its columns begin at `start`."""
        self.problem = problem
        self.encoding = self._instance(plugins.load(given))
        self.genes = self._declared_genes()
        self.columns: dict[str, slice] = {}
        self.start = self.end = start
        for name, gene in self.genes.items():
            self.columns[name] = slice(self.end, self.end + gene.width)
            self.end += gene.width

    def has(self, method: str) -> bool:
        return callable(getattr(self.encoding, method, None))

    @property
    def varies_freely(self) -> bool:
        """False if its own operators may keep to rules that the genes don't state."""
        own = any(gene.crossover or gene.mutation for gene in self.genes.values())
        return not own and not any(map(self.has, ("sample", "crossover", "mutate")))

    def genome(self, row: np.ndarray) -> Genome:
        return {name: gene.value(row[self.columns[name]]) for name, gene in self.genes.items()}

    def call(self, method: str, rows: list[np.ndarray], *after: Any, before: tuple = ()) -> Any:
        """Call one of the encoding's methods, on the genomes of some rows."""
        arguments = *before, *map(self.genome, rows), self.problem, *after
        return self._guarded(getattr(self.encoding, method), arguments, rows)

    def rewrite(self, row: np.ndarray, method: str, parents: list[np.ndarray], *after: Any) -> None:
        """Put the genome that a method returns into `row`."""
        genome = self.call(method, parents, *after)
        if method == "crossover" and isinstance(genome, tuple | list) and genome:  # two children
            genome = genome[after[0].integers(len(genome))]
        self.write(row, genome, method, parents)

    def write(self, row: np.ndarray, genome: Any, method: str, parents: list[np.ndarray]) -> None:
        try:
            given = fields.checked_table(genome, {name: lambda value: value for name in self.genes}, "gene")
            values = {}
            for name, gene in self.genes.items():
                with under(name):
                    if name in genome:
                        values[name] = gene.row(given.get(name))
                    elif method != "encode":
                        raise InputError("is missing. Return a value for every gene.")
        except InputError as error:
            raise self.fault(getattr(self.encoding, method), f"returned an invalid genome: {error}", parents) from None
        for name, value in values.items():
            row[self.columns[name]] = value

    def apply(self, name: str, operator: Callable, parents: list[np.ndarray], rng: Generator) -> np.ndarray:
        """Call a gene's own crossover or mutation, on whole rows, and return the gene's part of the child."""
        gene = self.genes[name]
        parts = [row[self.columns[name]] for row in parents]
        if isinstance(operator, Adapter):
            return self._guarded(operator, (gene, parts, rng), parents, type(self.encoding))
        value = self._guarded(operator, (*map(gene.value, parts), rng), parents)
        try:
            with under(name):
                return gene.row(value)
        except InputError as error:
            raise self.fault(operator, f"returned an invalid value: {error}", parents) from None

    def fault(self, culprit: Any, what: str, rows: list[np.ndarray]) -> PluginError:
        name = getattr(culprit, "__qualname__", "the operator")
        return PluginError(f"{name} at {plugins.locate(culprit)} {what}{self.spelled(rows)}")

    def spelled(self, rows: list[np.ndarray]) -> str:
        genomes = (self.genome(row).items() for row in rows)
        plain = ({name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in items} for items in genomes)
        return "".join(f"\nGenome: {genome}" for genome in plain)

    def _guarded(self, function: Callable, arguments: tuple, rows: list[np.ndarray], owner: Any = None) -> Any:
        try:
            return function(*arguments)
        except (Exception, SystemExit) as error:
            blamed = plugins.blame(error, owner or function)
            raise PluginError(f"the encoding raised at {blamed}{self.spelled(rows)}") from error

    def _instance(self, found: Any) -> Encoding:
        if isinstance(found, type) and issubclass(found, Encoding):
            found = self._guarded(found, (), [])
        if not isinstance(found, Encoding):
            raise PluginError(f"{plugins.locate(found)} is not an encoding. Derive it from maintopt.Encoding.")
        for wrong, right in _MISSPELT.items():
            if callable(getattr(found, wrong, None)) and not hasattr(found, right):
                raise self.fault(type(found), f"has a method '{wrong}', which is never called. Name it '{right}'.", [])
        return found

    def _declared_genes(self) -> dict[str, Gene]:
        genes = self.call("genes", []) if self.has("genes") else getattr(self.encoding, "genes", None)
        if not isinstance(genes, Mapping) or not all(isinstance(gene, Gene) for gene in genes.values()):
            raise self.fault(type(self.encoding), 'needs genes, as in genes = {"first": Real(2, 12)}.', [])
        return dict(genes)

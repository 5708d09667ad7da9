"""Dictionaries and lists that can't be edited, for what a frozen study holds. Their deep copies can."""

from collections.abc import Mapping
from typing import Any, NoReturn


def _refuse(self: object, *arguments: Any, **keys: Any) -> NoReturn:
    raise TypeError("A study can't be edited. Use model_copy(update=…), or load it again with overrides.")


class FrozenDict(dict):
    """It reads like any dictionary. Editing it would change nothing that was worked out from it, so that is refused."""

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple:
        return type(self), (dict(self),)

    def __deepcopy__(self, memo: dict) -> dict:
        return thawed(self)


class FrozenList(list):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple:
        return type(self), (list(self),)

    def __deepcopy__(self, memo: dict) -> list:
        return thawed(self)


def frozen(value: Any) -> Any:
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return FrozenList(map(frozen, value)) if isinstance(value, list) else value


def thawed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: thawed(item) for key, item in value.items()}
    return [thawed(item) for item in value] if isinstance(value, list) else value

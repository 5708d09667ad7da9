"""A dictionary that can't be edited, for the tables that a frozen study holds."""

from typing import Any, NoReturn


class FrozenDict(dict):
    """It reads like any dictionary. Editing it would change nothing that was worked out from it, so that is refused."""

    def _refuse(self, *arguments: Any, **keys: Any) -> NoReturn:
        raise TypeError("A study can't be edited. Use model_copy(update=…), or load it again with overrides.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple:
        return type(self), (dict(self),)

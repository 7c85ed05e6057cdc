"""Sections whose keys and defaults depend on a choice made elsewhere in the scenario."""

from collections.abc import Callable, Iterable
from typing import Any, Self

from pydantic import PrivateAttr, model_serializer

from hapsgis.scenario.values import Section


class ConditionalSection(Section):
    _unused: frozenset[str] = PrivateAttr(default=frozenset())

    def states(self, key: str) -> bool:
        return key in self.model_fields_set and getattr(self, key) not in (None, ())

    def without(self, keys: Iterable[str], user: str) -> Self:
        """Refuse keys that `user` has no use for, and leave them out of the resolved scenario."""
        unused = frozenset(keys)
        if stated := sorted(filter(self.states, unused)):
            are, them = ("are", "them") if len(stated) > 1 else ("is", "it")
            raise ValueError(f"{' and '.join(stated)} {are} not used {user}. Remove {them}")
        narrowed = self.model_copy()
        narrowed._unused = self._unused | unused
        return narrowed

    def defaulting(self, **defaults: Any) -> Self:
        return self.model_copy(update={k: v for k, v in defaults.items() if not self.states(k)})

    @model_serializer(mode="wrap")
    def _used_keys(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if key not in self._unused}

"""A setting is declared once, in a section. Sheets, checks, `--set` and the reference all read it here."""

from functools import cache
from types import NoneType
from typing import Any, ClassVar, Literal, get_args, get_origin

import pydantic

from xlproxy.schema.field import REQUIRED, Field, Unit


def setting(
    default: Any,
    help: str,
    unit: Unit = Unit.NONE,
    low: float | None = None,
    high: float | None = None,
    *,
    former_names: tuple[str, ...] = (),
) -> Any:
    """`help` is also the cell's tooltip, so it must make sense without the rows around it."""
    extra: dict[str, Any] = {"unit": unit.value, "former_names": former_names}
    return pydantic.Field(default, description=help, ge=low, le=high, json_schema_extra=extra)


class Section(pydantic.BaseModel):
    """Settings that belong together. Their names are unique across all sections."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", defer_build=True)
    title: ClassVar[str]

    @classmethod
    def fields(cls) -> dict[str, Field]:
        return _fields(cls)

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {name: info.default for name, info in cls.model_fields.items()}


@cache
def _fields(section: type[Section]) -> dict[str, Field]:
    return {name: _field(name, info) for name, info in section.model_fields.items()}


def _field(name: str, info: Any) -> Field:
    kind = info.annotation
    choices = ()
    when_blank = REQUIRED
    if get_origin(kind) is Literal:
        choices = get_args(kind)
        kind = str
    elif NoneType in get_args(kind):
        kind = get_args(kind)[0]
        when_blank = None
    elif kind is str:
        when_blank = ""
    low = next((bound.ge for bound in info.metadata if hasattr(bound, "ge")), None)
    high = next((bound.le for bound in info.metadata if hasattr(bound, "le")), None)
    extra = info.json_schema_extra
    unit = Unit(extra["unit"])
    return Field(name, kind, info.description, unit, low, high, choices, when_blank, former_names=extra["former_names"])

"""Settings are declared once. The form, `--set`, run.json and the reference page all come from the declaration."""

import difflib
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from etcore.errors import EtError


def setting(default: Any, title: str, help: str, unit: str = "", **bounds: Any) -> Any:
    """Declare one setting. `bounds` are Pydantic's: ge, le."""
    return Field(default, title=title, description=help, json_schema_extra={"unit": unit}, **bounds)


def unit_of(field: FieldInfo) -> str:
    return str(field.json_schema_extra["unit"]) if isinstance(field.json_schema_extra, dict) else ""


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    presets: ClassVar[dict[str, dict[str, Any]]] = {}

    @classmethod
    def resolve(cls, preset: str | None = None, changes: Mapping[str, Any] | None = None) -> Self:
        """The defaults, then the preset, then the user's changes, whose values may still be text."""
        if preset is not None and preset not in cls.presets:
            known = f"Choose from: {', '.join(cls.presets)}." if cls.presets else "It has none."
            raise EtError(f"This model has no preset '{preset}'. {known}")
        for key in changes or {}:
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key, cls.model_fields, n=1)
                hint = f"Did you mean '{close[0]}'?" if close else f"The settings are: {', '.join(cls.model_fields)}."
                raise EtError(f"There is no setting '{key}'. {hint}")
        try:
            return cls(**{**cls.presets.get(preset or "", {}), **(changes or {})})
        except ValidationError as error:
            raise EtError(" ".join(_explain(problem) for problem in error.errors())) from None


def _explain(problem: Mapping[str, Any]) -> str:
    reason = str(problem["msg"]).removeprefix("Value error, ").rstrip(".")
    if not problem["loc"]:
        return f"{reason}."
    return f"Setting '{problem['loc'][0]}' cannot be {problem['input']!r}: {reason[0].lower()}{reason[1:]}."

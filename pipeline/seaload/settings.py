"""The base of every group of settings, whether it comes from a recipe or from Python."""

from typing import Any, Self

import pydantic

from seaload.errors import InputError, suggest


class Settings(pydantic.BaseModel):
    """Frozen and strict: an unknown key is an error that suggests the nearest one.

    Give each field a description; the recipe's JSON Schema is made from them.
    """

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True
    )

    @pydantic.model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return given

    @classmethod
    def checked(cls, given: Any, origin: str) -> Self:
        """Validate `given`, or raise an InputError that names `origin` and each faulty key."""
        try:
            return cls.model_validate(given)
        except pydantic.ValidationError as error:
            faults = [_describe(fault) for fault in error.errors()[:5]]
            raise InputError("\n".join(f"{origin}: {fault}" for fault in faults)) from None


def _describe(fault: Any) -> str:
    key = ".".join(str(part) for part in fault["loc"])
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "missing":
        message = "this key is required. Add it."
    elif fault["type"] == "model_type":
        message = "expected keys and values here, such as {key: value}."
    return f"{key}: {message}" if key else message

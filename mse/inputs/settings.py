"""Read TOML settings into frozen pydantic models, with one plain message for any fault."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError

from mse.errors import InputError, suggestion
from mse.inputs.text import decode, read_bytes

_MENDS = {
    "missing": "this key is required. Add it.",
    "greater_than": "{input} is too small. Give more than {gt}.",
    "greater_than_equal": "{input} is too small. Give {ge} or more.",
    "less_than": "{input} is too large. Give less than {lt}.",
    "less_than_equal": "{input} is too large. Give {le} or less.",
    "finite_number": "{input} is not finite. Give an ordinary number.",
    "literal_error": "{input} is not a choice here. Use {expected}.",
    "too_short": "the list is too short. Give at least {min_length}.",
    "too_long": "the list is too long. Give at most {max_length}.",
    "string_too_short": "the text is empty or too short. Fill it in.",
    "value_error": "{error}",
}
_SYNTAX_MENDS = (
    ("^\\s*```", "Delete the lines of ``` around the text."),
    ("^[^\"'#]*[“”‘’«»]|[”’»]\\s*$", 'Replace the curly quotes with straight ones (").'),
    (r"\\", "Write paths with / in place of \\."),
    ("[\xa0\u202f\u200b]", "Retype that line: it has a non-breaking or invisible space."),
    (r"=\s*\d+[, ]\d|\d,0\d|[=\[,\s]\.\d", "Write numbers like 0.5 and 200_000."),
    (r"\d\s*%", "Write proportions like 0.4, without a percent sign."),
    (r"=\s*(TRUE|FALSE|True|False|T|F)\b", "Write true and false in full, in lower case."),
    (r"=\s*(c\(|\d+:\d)", "Write lists in full and in square brackets, like [1, 2, 3]."),
    (r"=\s*(?!true|false)[^\W\d]", "Put text in straight quotes."),
    (r"^\s*\[\w+\]", "Give each [table] once; a block that repeats takes [[double]] brackets."),
    ("", "Check that line's quotes, brackets and commas, and that no key is given twice."),
)
# Valid TOML that does not mean what its writer thinks.
_VALID_SLIPS = (
    (
        r'''[^#'"]*("[^"\\]*"[^#'"]*)*"([^"\\]|\\\\)*\\[btnfr]\w[^"]*"''',
        "a backslash in quotes is read as a tab or line break. Write paths with / in place of \\.",
    ),
    (
        r"[^#'\"]*\[\s*\d+,\d+(\s*,\s+\d+(,\d+)?)+\s*\]",
        "this list seems to have commas within its numbers. Write numbers like 0.5 and 200_000, "
        "with a space after each comma between them.",
    ),
)
_TYPE_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list in square brackets",
    "tuple": "a list in square brackets",
    "dict": "a table of keys and values",
    "model": "a table of keys and values",
}


class Settings(BaseModel):
    """Base of every settings table: frozen, finite, and with unknown keys as errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


SettingsT = TypeVar("SettingsT", bound=BaseModel)


def _refuse_lookalikes(value: Any) -> Any:
    # Left alone, pydantic would read true as 1 and "200.000" as 200.
    if isinstance(value, bool | str | bytes):
        raise ValueError(f"{value!r} is not a number. Give a number, without quotes.")
    return value


def _check_proportion(value: float) -> float:
    if not 0 <= value <= 1:
        mend = f"For {value:g}%, write {value / 100:g}." if 1 < value <= 100 else "Correct it."
        raise ValueError(f"{value:g} is not a proportion from 0 to 1. {mend}")
    return value


Number = Annotated[float, BeforeValidator(_refuse_lookalikes)]
Whole = Annotated[int, BeforeValidator(_refuse_lookalikes)]
Proportion = Annotated[Number, AfterValidator(_check_proportion)]


def read_toml(path: Path) -> dict[str, Any]:
    text = unicodedata.normalize("NFC", decode(read_bytes(path), path))
    lines = text.split("\n")
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = lines[int(found[1]) - 1] if found else text.rstrip().split("\n")[-1]
        mend = next(mend for pattern, mend in _SYNTAX_MENDS if re.search(pattern, line))
        raise InputError(f"{path}: not valid TOML: {error}. {mend}") from None
    for number, line in enumerate(lines, 1):
        for pattern, problem in _VALID_SLIPS:
            if re.match(pattern, line):
                raise InputError(f"{path}, line {number}: {problem}")
    return data


def parse_settings(
    model: type[SettingsT], data: Mapping[str, Any], label: object, at: Sequence[str | int] = ()
) -> SettingsT:
    """Validate `data`, found under the keys `at` of the file `label`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        # A misspelt key also shows up as a missing one, and a union fails once per member:
        # report the error that says most.
        error = min(
            failure.errors(),
            key=lambda e: (e["type"] != "extra_forbidden", e["type"].endswith("_type")),
        )
        keys = _keys_in(data, error["loc"], error["type"] == "missing")
        raise InputError(f"{place(label, *at, *keys)}: {_problem(error, model)}") from None


def place(label: object, *keys: str | int) -> str:
    """A key's place, such as "study.toml, key 'strategies[2].er'"; lists count from 1."""
    path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)
    return f"{label}, key '{path.lstrip('.')}'" if keys else str(label)


def _keys_in(data: Any, location: Sequence[str | int], is_missing: bool) -> list[str | int]:
    """The steps of pydantic's location that are the user's own keys."""
    keys = []
    for step in location:
        in_table = isinstance(data, Mapping) and step in data
        if in_table or (isinstance(data, list) and isinstance(step, int) and step < len(data)):
            keys.append(step)
            data = data[step]
    return [*keys, location[-1]] if is_missing and isinstance(location[-1], str) else keys


def _problem(error: Any, model: type[BaseModel]) -> str:
    kind = error["type"]
    if kind == "extra_forbidden":
        *parents, key = error["loc"]
        if parents and key in _keys_allowed(model, []):
            return "this key belongs at the top of the file. Move it above the first [table]."
        return f"unknown key. {suggestion(str(key), _keys_allowed(model, parents))}"
    if kind in _MENDS:
        return _MENDS[kind].format(input=repr(error["input"]), **error.get("ctx", {}))
    if kind in ("list_type", "tuple_type") and isinstance(error["input"], Mapping):
        return "a list is needed here. Start each block with [[double]] brackets."
    if wanted := _TYPE_WORDS.get(kind.split("_")[0]):
        return f"{error['input']!r} does not fit here. Give {wanted}."
    return f"{error['msg']}."


def _keys_allowed(model: type[BaseModel], parents: Sequence[str | int]) -> list[str]:
    models = [model]
    for step in parents:
        fields = [m.model_fields[str(step)] for m in models if step in m.model_fields]
        models = [inner for f in fields for inner in _models_in(f.annotation)] or models
    return [field.alias or name for m in models for name, field in m.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

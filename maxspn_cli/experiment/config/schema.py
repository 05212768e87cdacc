"""The keys of a config, and the spellings that each accepts."""

import os
import re
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, PlainValidator, model_validator

from maxspn_cli.errors import InputError, did_you_mean
from maxspn_cli.experiment.config.settings import MAX_PROBLEMS, MAX_SEED
from maxspn_cli.experiment.config.spellings import duration, factor, flag, whole_number
from maxspn_cli.experiment.random_problems import PAPER_SPLITS, Split, is_share, parse_split


class KeyFault(InputError):
    """A fault in one key of the mapping being checked."""

    def __init__(self, key: str, cause: str):
        super().__init__(cause)
        self.key = key


def _text(value: object) -> str:
    if not isinstance(value, str | int | os.PathLike):
        raise InputError(f"expected one name or path, got {value!r:.60}")
    text = str(value).strip()
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", text) or not 0 < len(text) < 4096:
        raise InputError(f"{text!r:.60} is not a usable name or path")
    return text


def _folder_name(value: object) -> str:
    name = _text(value)
    if re.search(r"[/\\]", name) or not name.strip("."):
        raise InputError(f"'{name}' names the result folder, so it cannot be a path; --output takes one")
    return name


def _evidence(value: object) -> str:
    kind, kinds = str(value).strip().lower(), ("uniform", "sample")
    if kind == "rows":
        raise InputError("to take it from data rows, give each data set a key `rows: FILE` instead")
    if kind not in kinds:
        raise InputError(f"expected uniform or sample, got {value!r:.60}{did_you_mean(kind[:60], kinds)}")
    return kind


def _entries(value: object) -> list[Any]:
    """A list, one entry, or entries with commas but no brackets."""
    if isinstance(value, str):
        value = [part for part in value.split(",") if part.strip()]
    entries = list(value) if isinstance(value, list | tuple) else [value]
    if not entries:
        raise InputError("the list is empty")
    return entries


def _splits(value: object) -> list[Any]:
    entries = _entries(value)
    return [entries] if len(entries) == 3 and all(map(is_share, entries)) else entries


Text = Annotated[str, PlainValidator(_text)]
Duration = Annotated[float, PlainValidator(duration)]


class _Keys(BaseModel):
    bare_key: ClassVar[str | None] = None  # the key that an entry without any keys stands for

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: object) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            if cls.bare_key is None:
                raise InputError("a config is a list of `key: value` lines, such as `datasets: [nltcs]`")
            return {cls.bare_key: _text(value)}
        given: dict[str, Any] = {}
        for written, entry in value.items():
            key = str(written).strip().lower()
            if key not in cls.model_fields:
                hint = (
                    did_you_mean(key[:60], cls.model_fields)
                    or f"; the keys are {', '.join(cls.model_fields)}"
                )
                if ":" in key:
                    hint = "; put a space after the colon"
                raise KeyFault(key, f"unknown key '{key:.60}'{hint}")
            if key in given:
                raise KeyFault(key, f"the key '{key}' is repeated")
            if entry is None or (isinstance(entry, str) and not entry.strip()):
                raise KeyFault(key, f"'{key}' has no value")
            given[key] = entry
        return given


class ProblemFileKeys(_Keys):
    bare_key = "path"
    path: Text
    name: Text = ""


class DatasetKeys(_Keys):
    bare_key = "path"
    path: Text = ""
    name: Text = ""
    problems: Annotated[list[ProblemFileKeys], BeforeValidator(_entries)] = []
    rows: Text = ""


class SolverKeys(_Keys):
    bare_key = "name"
    name: Text = ""
    label: Text = ""
    timeout: Duration = 0.0
    gap: Annotated[float, PlainValidator(factor)] = 1.0
    function: Text = ""
    exact: Annotated[bool | None, PlainValidator(flag)] = None


class ConfigKeys(_Keys):
    name: Annotated[str, PlainValidator(_folder_name)] = ""
    datasets: Annotated[list[DatasetKeys], BeforeValidator(_entries)]
    solvers: Annotated[list[SolverKeys], BeforeValidator(_entries)]
    splits: Annotated[list[Annotated[Split, PlainValidator(parse_split)]], BeforeValidator(_splits)] = list(
        PAPER_SPLITS
    )
    problems: Annotated[int, PlainValidator(lambda value: whole_number(value, 1, MAX_PROBLEMS))] = 1000
    seed: Annotated[int, PlainValidator(lambda value: whole_number(value, 0, MAX_SEED))] = 0
    timeout: Duration = 600.0
    evidence: Annotated[str, PlainValidator(_evidence)] = "uniform"

"""Validated settings, and parts that are chosen by name."""

import inspect
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args, get_origin

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from bsadapt.errors import InputError, quoted, unknown
from bsadapt.inputs.dates import as_text
from bsadapt.inputs.located import place_of
from bsadapt.inputs.numbers import parse_count, parse_number

_PARSERS: dict[Any, Callable[[Any], Any]] = {
    float: parse_number,
    float | None: parse_number,
    int: parse_count,
    int | None: parse_count,
}

Number = Annotated[float, BeforeValidator(parse_number)]
Count = Annotated[int, BeforeValidator(parse_count)]


def _ordered(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise InputError(f"the lower end {pair[0]:g} is above the upper end {pair[1]:g}")
    return pair


def listed(value: Any) -> Any:
    """Let one item stand for a list of one."""
    return [value] if isinstance(value, str | float | int | Mapping) else value


Interval = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
Text = Annotated[str, BeforeValidator(str)]  # a formula may be just a number
Numbers = Annotated[tuple[Number, ...], BeforeValidator(listed)]


class SettingError(InputError):
    """A fault in one setting, given by its path from the model that found it."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(cause)
        self.path = path_of(path)


def path_of(dotted: str) -> tuple[str | int, ...]:
    return tuple(int(step) if step.isdigit() else step for step in dotted.split("."))


def setting(description: str, default: Any = ..., **bounds: Any) -> Any:
    return Field(default, description=description, **bounds)


class Settings(BaseModel):
    """Immutable settings. Numbers and names are read as people type them."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _read_as_typed(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        read = {}
        for key, value in data.items():
            if (name := cls.field_named(key)) is None:
                raise SettingError(key, cls._why_unknown(key))
            if value is not None:
                try:
                    read[name] = _typed(key, value, cls.model_fields[name])
                except InputError as error:
                    raise SettingError(key, str(error)) from None
        return read

    @classmethod
    def _why_unknown(cls, key: str) -> str:
        return unknown("key", key, cls.model_fields)

    @classmethod
    def field_named(cls, key: str) -> str | None:
        """Keys ignore letter case, and a user's part may have a setting such as `maxStep`."""
        if key in (fields := cls.model_fields):
            return key
        return next((name for name in fields if name.lower() == str(key).lower()), None)


def _typed(key: str, value: Any, field: Any) -> Any:
    annotation = field.annotation
    if _is_unbounded(field.default) and str(value).lower().replace(".", "") == str(field.default):
        return field.default
    if annotation in _PARSERS:
        return _PARSERS[annotation](value)
    for option in (annotation, *get_args(annotation)):
        if get_origin(option) is Literal:
            return choose(key, value, get_args(option))
    return value


def _is_unbounded(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def choose(what: str, typed: object, valid: Any) -> str:
    """The valid name that `typed` spells, in any letter case, with spaces or hyphens."""
    name = str(typed).strip().lower().replace("-", "_").replace(" ", "_")
    if name not in valid:
        raise InputError(unknown(what, typed, valid))
    return name


class Part(Settings):
    """One of a family of interchangeable parts. A direct subclass founds a family."""

    kind: ClassVar[str] = ""
    members: ClassVar[dict[str, Any]]
    replaceable_kinds: ClassVar[tuple[str, ...]]
    usual_kind: ClassVar[str] = ""  # of a family: the one whose settings need no `kind`

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if Part in cls.__bases__:
            cls.members = {}
            cls.replaceable_kinds = REPLACEABLE.get(cls.__name__, ())


PartClass = TypeVar("PartClass", bound=type[Part])
Family = TypeVar("Family", bound=Part)
#: By family, the names of our parts that a user's part may take in their place.
REPLACEABLE = {
    "Grid": ("stretched", "formula"),
    "Stencil": ("compact",),
    "Boundary": ("neumann",),
    "Scheme": (
        *("theta", "tr_bdf2", "splitting"),
        *("douglas", "craig_sneyd", "modified_craig_sneyd", "hundsdorfer_verwer"),
    ),
    "Controller": ("given", "relative_change"),
    "Measure": ("time", "exercise_boundary"),
}


def is_bundled(part: type[Part]) -> bool:
    """Or else it is a user's."""
    return part.__module__.startswith("bsadapt.")


def register(kind: str) -> Callable[[PartClass], PartClass]:
    """Class decorator: make a part usable in configs as `kind: <kind>`."""
    if not isinstance(kind, str):
        raise InputError('register takes a name, as in @register("mine")')
    name = kind.lower().replace("-", "_")

    def add(part: PartClass) -> PartClass:
        if not (isinstance(part, type) and issubclass(part, Part) and hasattr(part, "members")):
            raise InputError(
                f"cannot register {getattr(part, '__name__', part)} as '{name}': it must be a "
                "subclass of a family of parts, such as bsadapt.Scheme or bsadapt.Controller"
            )
        taken = part.members.get(name, part)
        is_the_same = (taken.__module__, taken.__qualname__) == (part.__module__, part.__qualname__)
        gives_way = name in part.replaceable_kinds and is_bundled(taken)
        if not (is_the_same or gives_way):
            raise InputError(f"the name '{name}' is taken by {taken.__module__}.{taken.__name__}")
        part.kind = name
        part.members.pop(name, None)  # users' parts are listed after ours
        part.members[name] = part
        return part

    return add


def with_plugin_hint(message: str) -> str:
    """For an unknown part, whose file the user may have forgotten to name."""
    return f"{message}{'' if message.endswith('?') else '.'} A part of your own needs --plugin FILE"


def build_part(family: type[Family], data: Any) -> Family:
    """A member of `family`, from `{kind: name, ...}` or a bare name."""
    if isinstance(data, family):
        return data
    if isinstance(data, str):
        data = {"kind": data}
    if not isinstance(data, Mapping) or "kind" not in data:
        for key in data if isinstance(data, Mapping) else ():
            if "mean" in (message := unknown("key", key, ["kind"])):
                raise SettingError(key, message)
        raise InputError(f"needs a 'kind': one of {', '.join(sorted(family.members))}")
    try:
        kind = choose(
            re.sub(r"\B(?=[A-Z])", " ", family.__name__).lower(), data["kind"], family.members
        )
    except InputError as error:
        raise SettingError("kind", with_plugin_hint(str(error))) from None
    member = family.members[kind]
    if inspect.isabstract(member):
        missing = ", ".join(sorted(member.__abstractmethods__))
        raise SettingError("kind", f"{member.__name__} does not define {missing}()")
    return member.model_validate({key: data[key] for key in data if key != "kind"})


def by_kind(family: type[Part]) -> tuple[Any, ...]:
    """The annotations of a setting that holds a member of `family`."""

    def build(data: Any) -> Part:
        if family.usual_kind and isinstance(data, Mapping):
            data = {"kind": family.usual_kind, **data}
        return build_part(family, data)

    return PlainValidator(build), WithJsonSchema({"family": family.__name__})


def plain(value: Any) -> Any:
    """Settings as JSON-ready data, from which they can be built again."""
    if type(value) in (str, int, bool):  # most are
        return value
    if isinstance(value, Settings):
        kind = {"kind": value.kind} if isinstance(value, Part) else {}
        items = ((key, getattr(value, key)) for key in type(value).model_fields)
        return kind | {key: plain(item) for key, item in items if item is not None}
    if isinstance(value, Mapping):
        return {_text_of(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date | time | np.datetime64):
        return _text_of(value)
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    return str(value) if isinstance(value, str) or _is_unbounded(value) else value


def _text_of(value: Any) -> str:
    has_zone = isinstance(value, datetime | time) and value.tzinfo
    return as_text(value) if has_zone else str(value)  # `str` would lose the place


Model = TypeVar("Model", bound=Settings)


def validate(model: type[Model], data: Any, source: str) -> Model:
    """Build `model`, or raise an error that names the place, the setting and the cause."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = dict.fromkeys(describe(fault, data, source) for fault in error.errors()[:10])
        raise InputError("\n".join(faults)) from None


def locate(error: InputError, data: Any, source: str, path: tuple[Any, ...] = ()) -> InputError:
    """`error` with the place and the name of the setting at `path` before its cause."""
    path += getattr(error, "path", ())
    name = ".".join(str(step) for step in path if isinstance(step, str))
    return InputError(": ".join(filter(None, (place_of(data, path, source), name, str(error)))))


@contextmanager
def blaming(data: Any, source: str, *path: str | int) -> Iterator[None]:
    """Point any InputError from the block at the setting `path` of `data`."""
    try:
        yield
    except InputError as error:
        raise locate(error, data, source, path) from None


def describe(fault: Any, data: Any, source: str) -> str:
    cause = fault.get("ctx", {}).get("error")
    if not isinstance(cause, InputError):
        text = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if fault["type"] == "missing":
            text = "is missing"
        elif fault["type"] in ("model_type", "dict_type"):
            text = f"must be a mapping of keys to values, not {quoted(fault['input'])}"
        elif isinstance(fault["input"], str | int | float):
            text += f", not {quoted(fault['input'])}"
        cause = InputError(text.replace("valid tuple", "list").replace("Tuple", "the list"))
    return str(locate(cause, data, source, fault["loc"]))

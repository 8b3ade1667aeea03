"""Changes to a config, written as the flags that would make them."""

import math
import shlex
from collections.abc import Mapping
from typing import Any

import yaml

from bsadapt.experiments.config.experiment import parse_changes
from bsadapt.inputs.settings import plain


def flags_of(changes: Mapping[str, Any]) -> str:
    return " ".join(f"--set {shlex.quote(each)}" for each in _assignments(changes))


def as_read(changes: Mapping[str, Any]) -> dict[str, Any]:
    """As a command gets them from those flags."""
    return parse_changes(_assignments(changes))


def _assignments(changes: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(f"{key}={as_typed(value)}" for key, value in changes.items())


def as_typed(value: Any) -> str:
    """On one line, as YAML reads it back."""
    return yaml.dump(
        [plain(value)],
        Dumper=_Unquoted,
        default_flow_style=True,
        width=math.inf,
        allow_unicode=True,
        sort_keys=False,
    ).strip()[1:-1]


class _Unquoted(yaml.SafeDumper):
    """Every scalar that we read is text, so a number needs no quotes."""

    yaml_implicit_resolvers: Any = {"n": yaml.SafeDumper.yaml_implicit_resolvers["n"]}  # noqa: RUF012

    def represent_data(self, data: Any) -> Any:
        is_scalar = isinstance(data, int | float)
        return super().represent_data(str(data).lower() if is_scalar else data)

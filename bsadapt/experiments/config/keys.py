"""What a config may say, besides the setup of its cases."""

import functools
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from bsadapt.errors import InputError, unknown
from bsadapt.experiments.config.letter_case import in_lower_case, varied_labels
from bsadapt.experiments.config.named_numbers import split_off_names
from bsadapt.experiments.measures import Measure
from bsadapt.experiments.measures.slips import Slip
from bsadapt.experiments.setups import is_setting
from bsadapt.experiments.table import FAILURE, table_formula, value_of, words_beyond
from bsadapt.inputs.settings import (
    Count,
    Interval,
    Numbers,
    SettingError,
    Settings,
    Text,
    build_part,
    by_kind,
    choose,
    listed,
    path_of,
    setting,
)
from bsadapt.inputs.typeset import without_markup
from bsadapt.model.names import CONSTANTS, constant_named

FORMAT = 1
PRINTED = "printed_"  # the prefix by which a rule names a published column
COLOURS = "blue", "red", "green", "black", "pink", "orange", "sky", "grey"
_OF_LINES = {"series", "legend", "lines", "exact", "marks", "slopes"}
_LISTS_NAMES = re.compile(r"unknown name .*; valid: ")

Name = Annotated[str, BeforeValidator(in_lower_case)]
Names = Annotated[tuple[Name, ...], BeforeValidator(listed)]


class Column(Settings):
    """A column of the table.

    Short forms: `label`, a setting such as `grid.intervals`, a formula, or a measure's own keys
    (`kind` and the rest) beside `set`, `bind` and `rounding`.
    """

    label: bool = setting("Holds what `cases` or `sweep` give under this column's name.", False)
    copy_of: str | None = setting("A setting of the case.", None)
    measure: Annotated[Measure | None, *by_kind(Measure)] = setting("A measure of the case.", None)
    formula: str | None = setting("A formula in the other columns and helpers.", None)
    per: Names = setting(
        "Works the formula out apart for each set of rows that agree in these.", ()
    )
    set: dict[str, Any] = setting("Settings and labels that differ for this column's measure.", {})
    bind: dict[str, str] = setting(
        "Likewise, as formulas that also see the row's columns of settings.", {}
    )
    named: dict[str, Any] = setting(
        "Filled in for you: the measure's keys whose numbers depend on the case.", {}
    )
    rounding: float = setting("The relative change that `compare --against` allows.", 1e-6, ge=0)

    @property
    def is_input(self) -> bool:
        """A label or a setting, as opposed to a result."""
        return bool(self.label or self.copy_of)

    @model_validator(mode="before")
    @classmethod
    def _expand_short_forms(cls, data: Any) -> Any:
        if isinstance(data, str):
            text = data.strip().lower()
            short = {"copy_of": text} if is_setting(text) else {"formula": data}
            data = {"label": True} if text == "label" else short
        elif isinstance(data, Mapping) and "kind" in data:
            own = {key: data[key] for key in data if key in ("set", "bind", "rounding")}
            stated, named = split_off_names({k: data[k] for k in data if k not in own})
            data = own | {"measure": build_part(Measure, stated), "named": named}
        return data

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(map(bool, (self.label, self.copy_of, self.measure, self.formula))) != 1:
            raise InputError("give one of: label, a setting, a formula, or the 'kind' of a measure")
        if (self.set or self.bind) and not self.measure:
            raise InputError("only a measure can have 'set' or 'bind'")
        return self


class Band(Settings):
    """How far our number may lie from the printed one."""

    absolute: float = setting("A distance.", 0.0, ge=0)
    relative: float = setting("A distance, as a fraction of the printed number.", 0.0, ge=0)
    ratio: Interval | None = setting("The range of our number over the printed one.", None)


class Rule(Settings):
    """A verdict for cells that do not match. The first rule whose check passes gives it."""

    column: Names = setting("The columns that it covers.")
    rows: Annotated[tuple[Count, ...], BeforeValidator(listed)] = setting(
        "The printed rows that it covers, counted from 1; by default all.", ()
    )
    where: str | None = setting("Or a formula that is true in them, which `rows` may be too.", None)
    verdict: Literal["close", "erratum", "timing", "open"] = setting("The verdict.")
    note: str = setting("The reason; for `open`, what was tried.", min_length=1)
    slip: str | None = setting("A formula that recomputes the printed number with the slip.", None)
    misprint: str | None = setting("A formula in `printed_` columns that gives our number.", None)
    band: Band | None = setting("In place of one unit of the last printed digit.", None)
    pinned: Numbers = setting("For `open`: our values, one for each row, to four digits.", ())

    @model_validator(mode="before")
    @classmethod
    def _rows_by_formula(cls, data: Any) -> Any:
        rows = data.get("rows") if isinstance(data, Mapping) else None
        if isinstance(rows, str) and isinstance(value_of(rows), str) and "where" not in data:
            return {**data, "rows": None, "where": rows}
        return data

    @model_validator(mode="after")
    def _has_evidence(self) -> Self:
        if self.verdict == "close" and not self.band:
            raise SettingError("verdict", "'close' needs a 'band'")
        if (self.verdict == "erratum") != (bool(self.slip) != bool(self.misprint)):
            raise SettingError("verdict", "an erratum, and no other, has a 'slip' or a 'misprint'")
        if self.verdict == "open" and not self.pinned:
            raise SettingError("verdict", "'open' needs a 'pinned' value for each of its rows")
        return self


class Published(Settings):
    """The printed table that this experiment is judged against."""

    table: str = setting(
        "A `.tex`, `.md`, `.txt`, `.xlsx` or CSV file beside the config, or in `published/` there."
    )
    which: Text | None = setting(
        "Among several tables: a number from 1, a LaTeX label, or a sheet. By default the one "
        "that has the keys.",
        None,
    )
    keys: Names = setting("The columns that name a row, as opposed to results.", min_length=1)
    across: Name | None = setting("In a two-way table, the key whose values are headings.", None)
    cells: Name | None = setting("The column that stands under those headings.", None)
    rules: tuple[Rule, ...] = setting("Verdicts for cells that do not match.", ())

    @model_validator(mode="after")
    def _is_two_way_by_a_key(self) -> Self:
        if self.across and self.across not in self.keys:
            raise SettingError("across", f"must be one of the keys: {', '.join(self.keys)}")
        if self.cells and not self.across:
            raise SettingError("cells", "needs 'across', the key whose values are the headings")
        if self.cells in self.keys:
            raise SettingError("cells", "must be a result, and not one of the keys")
        return self


class Claim(Settings):
    """A statement that is checked on the table."""

    text: str = setting("The statement.")
    figure: str = setting("A formula that gives one number.")
    at_least: float | None = setting("The claim holds if the figure is at least this.", None)
    at_most: float | None = setting("The claim holds if the figure is at most this.", None)
    ours: bool = setting("It is not the `source`'s claim. Without a source, none is.", False)
    expect: Literal["holds", "fails"] | None = setting("Another outcome is an error.", None)

    @model_validator(mode="after")
    def _can_fail(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise InputError("a claim needs 'at_least' or 'at_most'")
        return self


def _curves(value: Any) -> Any:
    if isinstance(value, str | list):
        return dict.fromkeys(map(str, listed(value)), "")
    return value


def _coloured_lines(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: choose("colour", own, COLOURS) if own else "" for name, own in value.items()}
    return _curves(value)


class Panel(Settings):
    """One panel of the figure."""

    x: str = setting("A column or a formula.")
    y: Annotated[dict[str, str], BeforeValidator(_curves)] = setting(
        "A column or formula, a list of them, or a mapping from each to its legend."
    )
    z: str | None = setting("A column or a formula, whose heat map is drawn over x and y.", None)
    series: Names = setting("Rows that agree in these columns form one line.", ())
    legend: str = setting("A line's legend, with `{column}` for its values.", "")
    where: str | None = setting("Only the rows where this is true.", None)
    lines: Annotated[dict[str, str], BeforeValidator(_coloured_lines)] = setting(
        "Only these lines, in this order, by their values in `series` (joined by `, `). "
        f"A mapping gives each a colour: {', '.join(COLOURS)}.",
        {},
    )
    exact: str | None = setting("A column or formula to draw once, as the reference.", None)
    xlabel: str = setting("By default the formula.", "")
    ylabel: str = setting("By default the formula.", "")
    zlabel: str = setting("Beside a heat map's scale; by default the formula.", "")
    title: str = setting("Above the panel.", "")
    log: Literal["none", "x", "y", "xy"] = setting("The logarithmic axes.", "none")
    marks: Literal["auto", "lines", "points"] = setting(
        "`auto` marks a short line's points.", "auto"
    )
    slopes: Numbers = setting("Reference slopes, in a panel with `log: xy`.", ())
    level: float | None = setting("A horizontal line.", None)
    level_label: str = setting("What that line stands for, written below it.", "")
    ylim: Interval | None = setting("The range of the vertical axis.", None)
    zlim: Interval | None = setting("The range of a heat map's scale.", None)

    @model_validator(mode="after")
    def _has_what_it_refers_to(self) -> Self:
        if self.lines and not self.series:
            raise SettingError("lines", "needs 'series', whose values name the lines")
        if (self.zlabel or self.zlim) and not self.z:
            raise SettingError("zlabel" if self.zlabel else "zlim", "needs a 'z'")
        if self.z and len(self.y) != 1:
            raise SettingError("y", "a heat map takes one column or formula")
        for key in sorted(self.model_fields_set & _OF_LINES) if self.z else ():
            raise SettingError(
                key, "is for lines, and 'z' draws a heat map; `where` picks its rows"
            )
        if self.level_label and self.level is None:
            raise SettingError("level_label", "needs a 'level'")
        return self


class Race(Settings):
    """A ranking: what each method pays to reach each level of error."""

    series: Names = setting("The columns that name a method, which has a row for each size.")
    cost: str = setting("A column or a formula.")
    error: str = setting("A column or a formula.")
    levels: Numbers = setting("Decreasing errors.", min_length=1)
    label: str = setting("What the cost is; by default its formula.", "")


def _heading(typed: str) -> str:
    if typed.count("$") > 1:
        typed = re.sub(r"\$[^$]*\$", lambda formula: formula[0].replace("-", "−"), typed)
        typed = typed if "\\" in typed else typed.replace("$", "")  # which needs no parser
    if not (heading := " ".join(without_markup(typed).split())):
        raise InputError("a heading needs some text")
    return heading


class Config(Settings):
    """An experiment."""

    format: int = setting("The version of this file format.", FORMAT, ge=1, le=FORMAT)
    title: str = setting("One line.", "")
    source: str = setting("The publication. The report groups the configs that have the same.", "")
    further: bool = setting("The report lists its source apart, after the papers.", False)
    finding: str = setting(
        "For the report: two lines on the publication, in one of its configs.", ""
    )
    notes: str = setting("For the report; say here which settings are not the paper's.", "")
    cases: tuple[dict[str, Any], ...] = setting(
        "A list of variants, each with settings, labels and perhaps a `sweep` of its own.", ()
    )
    sweep: dict[str, list[Any]] = setting(
        "Lists of values by setting or label; every combination is a case, and the last varies "
        "fastest. A key `a, b` takes pairs.",
        {},
    )
    helpers: dict[str, Column] = setting("Columns for formulas and slips, not for the table.", {})
    columns: dict[str, Column] = setting("By default the swept settings, an error and steps.", {})
    headings: dict[str, Annotated[str, AfterValidator(_heading)]] = setting(
        "By column, its heading as a reader sees it, in plain text or LaTeX. It finds the printed "
        "column, and heads ours everywhere but in `table.csv`.",
        {},
    )
    published: Published | None = setting("The printed table.", None)
    claims: tuple[Claim, ...] = setting("Statements to check.", ())
    race: Race | None = setting("A work-precision table, for `run`, the report and exports.", None)
    figure: Annotated[tuple[Panel, ...], BeforeValidator(listed)] = setting(
        "One panel or several; by default each result against the last setting.", (), max_length=12
    )

    @property
    def all_columns(self) -> dict[str, Column]:
        return self.columns | self.helpers

    def heading_of(self, column: str) -> str:
        return self.headings.get(column, column)

    def telling_heading_of(self, column: str) -> str:
        """With the column's name, if another has the same heading."""
        heading = self.heading_of(column)
        return f"{heading} [{column}]" if [*self.headings.values()].count(heading) > 1 else heading

    def path_of(self, column: str) -> tuple[str, str]:
        return "columns" if column in self.columns else "helpers", column

    @model_validator(mode="after")
    def _formulas_are_sound(self) -> Self:
        for name, column in self.all_columns.items():
            place = ".".join(self.path_of(name))
            if not name.isidentifier() or name == FAILURE or name.startswith(PRINTED):
                raise SettingError(place, "this name is reserved, or is not a plain word")
            if name in self.columns and (name in self.helpers or isinstance(column.measure, Slip)):
                raise SettingError(place, "a helper or a slip cannot be a column of the table")
        for place, known, formula in self._table_formulas():
            try:
                table_formula(formula, [*known, *self.case_names]).warn_of_remarks(place)
            except InputError as error:
                also = (
                    f", any label, {', '.join(CONSTANTS)}" if _LISTS_NAMES.match(str(error)) else ""
                )
                raise SettingError(place, f"{error}{also}") from None
        for place, known, names in self._listed_columns():
            for name in (name for name in names if name not in known):
                raise SettingError(place, unknown("column", name, known))
        return self

    def _table_formulas(self) -> Iterator[tuple[str, Collection[str], str]]:
        """Each with its place, and the columns that it sees."""
        known = [name for name, column in self.all_columns.items() if not column.formula]
        for name, column in self.formulas.items():
            yield ".".join(self.path_of(name)), known, column.formula or ""
            known = [*known, name]
        for index, claim in enumerate(self.claims):
            yield f"claims.{index}.figure", self.columns, claim.figure
        for index, panel in enumerate(self.figure):
            for formula in filter(None, (panel.x, *panel.y, panel.z, panel.where, panel.exact)):
                yield f"figure.{index}", self.columns, formula
        for formula in (self.race.cost, self.race.error) if self.race else ():
            yield "race", self.columns, formula
        printed = [PRINTED + name for name in self.columns]
        for index, rule in enumerate(self.published.rules if self.published else ()):
            for key, seen in (
                ("slip", [*known, *printed]),
                ("where", known),
                ("misprint", printed),
            ):
                if formula := getattr(rule, key):
                    yield f"published.rules.{index}.{key}", seen, formula

    def _listed_columns(self) -> Iterator[tuple[str, Collection[str], Collection[str]]]:
        """Likewise for the keys that take names, and no formula."""
        for name, column in self.formulas.items():
            later = [*self.formulas][[*self.formulas].index(name) :]
            yield ".".join(self.path_of(name)), self.all_columns.keys() - later, column.per
        for index, panel in enumerate(self.figure):
            yield f"figure.{index}", self.columns, panel.series
        for name in self.headings:
            yield f"headings.{name}", self.columns, (name,)
        if self.race:
            yield "race", self.columns, self.race.series
        if published := self.published:
            yield "published.keys", self.columns, published.keys
            yield "published.cells", self.columns, (published.cells,) if published.cells else ()
            for index, rule in enumerate(published.rules):
                yield f"published.rules.{index}.column", self.columns, rule.column

    @functools.cached_property
    def labels(self) -> list[str]:
        """That `cases` and `sweep` give."""
        return varied_labels(self.cases, self.sweep)

    @functools.cached_property
    def case_names(self) -> dict[str, tuple[str | int, ...]]:
        """The labels and constants that formulas on the table use, as spelt, and where first."""
        labels, names = {label.lower() for label in self.labels}, dict[str, Any]()
        for place, _, formula in self._table_formulas():
            is_its_own_name = place.partition(".")[2] == formula.strip().lower()  # as in `N: N`
            for word in sorted(words_beyond(() if is_its_own_name else self.all_columns, formula)):
                if word.lower() in labels or constant_named(word):
                    names.setdefault(word, path_of(place))
        return names

    @property
    def formulas_on_rows(self) -> list[str]:
        """Those on the table, and those under `bind`."""
        bound = (own for column in self.all_columns.values() for own in column.bind.values())
        return [*(formula for _, _, formula in self._table_formulas()), *bound]

    @property
    def formulas(self) -> dict[str, Column]:
        """In the order in which they are worked out: the table's first, then the helpers'."""
        return {name: column for name, column in self.all_columns.items() if column.formula}

    @property
    def times(self) -> set[str]:
        """The columns that hold times, or are worked out from them."""
        times: set[str] = set()
        for name, column in self.all_columns.items():
            if column.measure and column.measure.timed:
                times.add(name)
        for name, column in self.formulas.items():
            if (
                table_formula(column.formula or "", {*self.all_columns, *self.case_names}).uses
                & times
            ):
                times.add(name)
        return times

"""Finding a config's printed table in its file, and reading it."""

from pathlib import Path

from bsadapt import limits
from bsadapt.errors import InputError
from bsadapt.experiments.config.keys import Config, Published
from bsadapt.experiments.config.printed.digits import spelt_columns
from bsadapt.experiments.config.printed.doubts import refuse_near_misses, warn_of_upper_headings
from bsadapt.experiments.config.printed.layout import Layout, lack_of_keys, layout_of
from bsadapt.experiments.config.printed.records import Body
from bsadapt.experiments.config.printed.table import Printed
from bsadapt.experiments.config.printed.vocabulary import Vocabulary
from bsadapt.inputs.settings import SettingError
from bsadapt.inputs.tables.documents import candidates, grids_of, listing, naming
from bsadapt.inputs.tables.grid import Grid, LineError
from bsadapt.system import bundled


def find_printed(name: str, beside: Path) -> Path:
    for folder in (beside, beside / "published", bundled.FOLDER / "published"):
        if (folder / name).exists():
            return folder / name
    raise InputError(f"no file {name} beside the config or in published/ beside it")


def read_printed(path: Path, config: Config) -> Printed:
    vocabulary = Vocabulary(config)
    grid, layout = _chosen(grids_of(path, vocabulary.is_known), vocabulary, path)
    with naming(path, grid):
        if isinstance(layout, LineError):
            raise layout
        across = [vocabulary.published.across] if any(t and t.value for t in layout.targets) else []
        found = (target.name for target in layout.targets if target)
        names = list(dict.fromkeys(filter(None, (*found, *across))))
        refuse_near_misses(layout, names, vocabulary)
        warn_of_upper_headings(layout, vocabulary, path)
        body = Body(layout, vocabulary)
        if not 0 < len(records := body.records()) <= limits.PUBLISHED_ROWS:
            raise LineError(grid.line, f"must have between 1 and {limits.PUBLISHED_ROWS:,} rows")
        columns = spelt_columns(records, names, vocabulary, str(path))
    is_bundled = path.resolve().parent == (bundled.FOLDER / "published").resolve()
    printed = Printed(columns, is_bundled, body.unjudged() | dict.fromkeys(grid.unread, 0))
    _check_rules(vocabulary.published, len(printed))
    return printed


def _chosen(
    grids: list[Grid], vocabulary: Vocabulary, path: Path
) -> tuple[Grid, Layout | LineError]:
    """The one table that has the keys, with its layout or with what is wrong with it."""
    wanted = candidates(grids, vocabulary.published.which, path)
    keyed: list[tuple[Grid, Layout | LineError]] = []
    for grid in wanted:
        try:
            if layout := layout_of(grid, vocabulary):
                is_guess = not vocabulary.columns_under(layout.headings[0]) & vocabulary.keys
                keyed.append((grid, grid.fault or (grid.doubt if is_guess else None) or layout))
        except LineError as error:
            keyed.append((grid, grid.fault or error))
    keyed = [each for each in keyed if _may_have_results(each[1], vocabulary)] or keyed
    if len(keyed) > 1:
        cause = "several tables have the keys; name one with `which`, by its number or label"
        tables = listing([grid for grid, _ in keyed], grids)
        raise InputError(f"{path}:{keyed[1][0].line}: {cause}:{tables}")
    if keyed:
        return keyed[0]
    lacks = [(*lack_of_keys(grid, vocabulary), grid) for grid in wanted]
    _, lack, grid = max(lacks, key=lambda each: (each[0], len(each[2].rows)))
    others = f". No table has the keys:{listing(wanted, grids)}" if len(wanted) > 1 else ""
    return grid, LineError(lack.line, f"{lack}{others}")


def _may_have_results(layout: Layout | LineError, vocabulary: Vocabulary) -> bool:
    if isinstance(layout, LineError):
        return True
    return any(target and target.name not in vocabulary.keys for target in layout.targets)


def _check_rules(published: Published, rows: int) -> None:
    for number, rule in enumerate(published.rules):
        if not all(1 <= row <= rows for row in rule.rows):
            raise SettingError(f"rules.{number}.rows", f"the table has rows 1 to {rows}")
        if rule.pinned and not rule.where and len(rule.pinned) != (len(rule.rows) or rows):
            raise SettingError(f"rules.{number}.pinned", "needs one value for each of its rows")

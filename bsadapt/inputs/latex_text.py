"""LaTeX as the text that it prints. Nothing is expanded: a command that we do not know stays as it
was typed, so that a number with one in it is refused. Scripts keep their marks, as in 10^{-3}."""

import functools
import re
from collections.abc import Collection, Iterable
from typing import Any

from pylatexenc import latex2text, latexwalker, macrospec

from bsadapt import limits
from bsadapt.errors import InputError

Node = Any  # of pylatexenc, which has no types


def _with_arguments(names_by_arguments: dict[str, str]) -> dict[str, str]:
    return {name: own for own, names in names_by_arguments.items() for name in names.split()}


# Arguments are in pylatexenc's notation: { is required, [ is optional, and * is a star.
_PRINT_THEIR_LAST_ARGUMENT = _with_arguments(
    {
        "{": "text textbf textit textrm textsf textsc textsl texttt textup textnormal emph mbox "
        "hbox mathbf mathit mathrm mathsf mathtt mathcal mathbb mathnormal bm boldsymbol pmb "
        "underline uline hl fbox boxed ensuremath operatorname rlap llap",
        "[{": "num tablenum numprint makecell thead shortstack smash",
        "[[{": "makebox",
        "[{{": "textcolor colorbox rotatebox",
        "{[[{": "raisebox",
        "[[[{{": "parbox",
        "{{{": "multicolumn",
        "[{[{[{": "multirow",
        "{[{": "multirowcell",
    }
)
_PRINT_NOTHING = _with_arguments(
    {
        "": "bf it rm sf sc sl tt em bfseries itshape rmfamily scshape normalfont boldmath tiny "
        "scriptsize footnotesize small normalsize large displaystyle textstyle scriptstyle "
        "centering raggedright raggedleft arraybackslash left right big Big bigl bigr strut hfill "
        "hline hdashline morecmidrules relax protect unskip xspace / -",
        "[": "toprule midrule bottomrule addlinespace footnotemark bigstrut pagebreak nopagebreak",
        "{": "phantom hphantom vphantom tnote label cline cdashline hhline Xhline noalign "
        "arrayrulecolor",
        "[{": "cmidrule color cellcolor footnote tablefootnote",
        "*{": "hspace vspace",
        "*[{": "caption",
        "[{{": "rule",
        "[{[[": "rowcolor",
        "{{{": "specialrule",
    }
)
_FRACTIONS = _with_arguments({"{{": "frac tfrac dfrac nicefrac sfrac"})
_CORNERS = _with_arguments({"[{{": "diagbox backslashbox slashbox"})
_SCRIPTS = {"textsuperscript": "^", "textsubscript": "_"}
_ACCENTS_AND_ROOTS = {*"'`\"^~=.uvHcr", "hat", "tilde", "bar", "dot", "sqrt"}
_SYMBOLS = {
    **dict.fromkeys(("\\", "newline", "linebreak", "par", "\n", "thinspace", "enspace"), " "),
    **{"%": "%", "|": "‖", "textbar": "|", "textminus": "−", "ddagger": "‡", "S": "§"},
    **{"textasciicircum": "^", "textless": "<", "textgreater": ">"},
}
_BRACES = re.compile(r"\\.|[{}]")
_FACTOR = re.compile(r"[\d.]+|[Δδ∂]? ?[^\W\d_]")
_NEEDLESS_BRACES = re.compile(r"((?<!\w)[Δδ]?[^\W\d_]|[‖|)])([_^])\{([^\W_]+|∞)\}(?!\w)")


@functools.cache
def _context() -> Any:
    arguments = _PRINT_THEIR_LAST_ARGUMENT | _PRINT_NOTHING | _FRACTIONS | _CORNERS
    arguments |= dict.fromkeys(_SCRIPTS, "{")
    context = latexwalker.get_default_latex_context_db()
    macros = [macrospec.MacroSpec(name, own) for name, own in arguments.items()]
    stack = macrospec.EnvironmentSpec("tabular", "[{")  # which sets lines above each other
    context.add_context_category("tables", macros, [stack], prepend=True)
    return context


@functools.cache
def _converter() -> Any:
    return latex2text.LatexNodes2Text()


class MarkupError(InputError):
    def __init__(self, cause: str, position: int) -> None:
        super().__init__(cause)
        self.position = position


def nodes_of(source: str) -> list[Node]:
    depth = 0
    for brace in _BRACES.finditer(source):
        depth += {"{": 1, "}": -1}.get(brace[0], 0)
        if depth > limits.NESTING:
            raise MarkupError(f"nested deeper than {limits.NESTING} levels", brace.start())
    walker = latexwalker.LatexWalker(source, _context(), tolerant_parsing=False)
    try:
        return walker.get_latex_nodes()[0]
    except latexwalker.LatexWalkerParseError as error:
        opened = [position for _, position, *_ in error.open_contexts if position is not None]
        raise MarkupError(f"not valid LaTeX: {error.msg}", min([error.pos or 0, *opened])) from None
    except (latexwalker.LatexWalkerError, RecursionError):
        raise MarkupError("not valid LaTeX: a command lacks its argument", len(source)) from None


def plain_text(source: str) -> str:
    """Of a cell or a heading outside a LaTeX file, where % starts no comment."""
    try:
        return text_of(nodes_of(re.sub(r"(?<!\\)([%&])", r"\\\1", source)))
    except MarkupError:
        return source


def text_of(nodes: Iterable[Node], redefined: Collection[str] = ()) -> str:
    text = "".join(_text(node, redefined) for node in nodes)
    return _NEEDLESS_BRACES.sub(r"\1\2\3", re.sub(r" (?=[_^]\{)", "", " ".join(text.split())))


def command_of(node: Node) -> str:
    return getattr(node, "macroname", "")


def arguments_of(node: Node) -> list[Node]:
    """Those that were given."""
    return list(filter(None, node.nodeargd.argnlist if node.nodeargd else ()))


def _text(node: Node, redefined: Collection[str]) -> str:
    if isinstance(node, latexwalker.LatexCharsNode):
        is_mathematics = node.parsing_state.in_math_mode
        return re.sub(r"([_^])(\w)", r"\1{\2}", node.chars) if is_mathematics else node.chars
    if isinstance(node, latexwalker.LatexSpecialsNode):
        return {"&": "&"}.get(node.specials_chars) or _converter().node_to_text(node)
    if isinstance(node, latexwalker.LatexMacroNode):
        text = _command_text(node, redefined)
    else:
        text = "".join(_text(inner, redefined) for inner in getattr(node, "nodelist", ()))
    before = node.parsing_state.s[max(node.pos - 2, 0) : node.pos]
    is_script = before.endswith(("_", "^")) and not before.startswith("\\")
    return f"{{{text}}}" if is_script else text


def _command_text(node: Node, redefined: Collection[str]) -> str:
    name = command_of(node)
    if name in redefined and name in _PRINT_THEIR_LAST_ARGUMENT | _PRINT_NOTHING | _FRACTIONS:
        return f"{node.latex_verbatim()} (redefined)"
    if name in _PRINT_NOTHING:
        return ""
    arguments = [_text(each, redefined).strip() for each in arguments_of(node)]
    if name in _PRINT_THEIR_LAST_ARGUMENT and arguments:
        return _text(arguments_of(node)[-1], redefined)
    if name in _FRACTIONS and arguments:
        return "/".join(each if _FACTOR.fullmatch(each) else f"({each})" for each in arguments)
    if name in _CORNERS and arguments:
        return " \\ ".join(arguments[-2:])
    if name in _SCRIPTS and arguments:
        return f"{_SCRIPTS[name]}{{{arguments[0]}}}"
    if name in _ACCENTS_AND_ROOTS and arguments:
        return _converter().node_to_text(node)
    known = _converter().latex_context.get_macro_spec(name)
    symbol = _SYMBOLS.get(name) or (known and not arguments and known.simplify_repl)
    if not (symbol and isinstance(symbol, str)):
        return node.latex_verbatim()
    follows = node.parsing_state.s[node.pos + node.len : node.pos + node.len + 1]
    if name == "\\" and (node.parsing_state.s[node.pos - 1] + follows).isdigit():
        return "; "  # two numbers above each other, and not the groups of one
    is_letter = len(symbol) == 1 and symbol.isalpha()
    is_product = is_letter and follows not in "+-−=<>"  # \Delta t, but not \Delta - 1
    return symbol if is_product else symbol + node.macro_post_space

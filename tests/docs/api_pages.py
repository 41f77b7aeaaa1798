"""Write docs/api from the signatures, parameters and docstrings: `python tests/docs/api_pages.py`.

The pages are plain Markdown, so that they can be read in the repository. Signatures are taken from the source's own
text, which is the same under every version of Python and of the libraries.
"""

import ast
import functools
import importlib
import inspect
import re
import sys
import textwrap
from pathlib import Path

import attrs

from flpy.components.kinds import kind_of
from flpy.components.registry import registry
from flpy.components.signatures import REQUIRED, parameters_of
from flpy.objects.parameters import describe_bounds

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "api"
SUBPACKAGES = ["flpy.plots", "flpy.samples", "flpy.testing", "flpy.dynamics", "flpy.estimation"]
PLUGINS = ["flpy_standard", "flpy_assessments"]
KINDS = {
    "operating": "Operating models",
    "curve": "Stock-recruit curves",
    "recruitment": "Recruitment models",
    "process": "Biology and processes",
    "observation": "Observation models",
    "assessment": "Assessments",
    "rule": "Rules",
    "quota": "Steps of the quota",
    "fishery": "Fisheries",
    "statistic": "Statistics",
    None: "Tables of settings, and functions",
}
NOTICE = "<!-- Written by tests/docs/api_pages.py. Change the docstrings, and run it again. -->"


def public(package):
    """A package's public objects by name, in alphabetical order."""
    module = importlib.import_module(package)
    values = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    return {name: value for name, value in values.items() if not inspect.ismodule(value)}


@functools.cache
def statements_of(module):
    return ast.parse(inspect.getsource(sys.modules[module])).body


def definition_of(value):
    nodes = statements_of(value.__module__)
    return [node for node in nodes if getattr(node, "name", None) == value.__name__][-1]


def body_of(cls):
    """The statements of a class, after those of its bases in flpy."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("flpy")]
    return [node for base in ours for node in definition_of(base).body]


def prose(text):
    """A docstring as Markdown. Outside its code, a star or a bracket is arithmetic and no markup."""
    pieces = re.split(r"(`[^`]*`|^ {4}.*$)", inspect.cleandoc(text or ""), flags=re.MULTILINE)
    pieces[::2] = [re.sub(r"\*|\](?=[(\[])", r"\\\g<0>", piece).replace("<", "&lt;") for piece in pieces[::2]]
    return "".join(pieces)


def link(heading, text=None):
    anchor = re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
    return f"[{text or heading.split(' (')[0]}](#{anchor})"


def table(titles, rows):
    """Without the columns that are empty."""
    columns = [column for column in zip(titles, *rows, strict=True) if any(column[1:])]
    head, *body = ["| " + " | ".join(row) + " |" for row in zip(*columns, strict=True)]
    return "\n".join([head, "|---" * len(columns) + "|", *body])


def annotation(node):
    """With 'or' for the bar of a union, which would end a table's cell."""
    return ast.unparse(node).replace("'", "").replace(" | ", " or ")


def signature(name, node, width=100):
    """Without the first argument of a method, or of a composite strategy, which the caller does not give."""
    arguments = re.sub(r"^((self|cls)\b|draw: st.DrawFn)(, /)?(, )?", "", ast.unparse(node.args))
    arguments = re.sub(r"(: [^=]+)=", r"\1 = ", arguments)
    returns = f" -> {ast.unparse(node.returns)}" if node.returns and node.name != "__init__" else ""
    line = f"{name}({arguments}){returns}"
    unbroken = re.sub(r"(?<!,) | (?![*/]|\w+:)", "\0", line)  # Lines end only between arguments.
    lines = textwrap.wrap(unbroken, width, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
    return "\n".join(lines).replace("\0", " ")


def code(text):
    return f"```\n{text}\n```"


def default_of(parameter):
    default = parameter.default
    if default is REQUIRED:
        return "required"
    if attrs.has(type(default)):
        changed = [
            f"{name}={getattr(default, name)!r}"
            for name, each in parameters_of(type(default)).items()
            if getattr(default, name, each.default) != each.default
        ]
        return f"`{type(default).__name__}({', '.join(changed)})`"
    return f"`{getattr(default, '__name__', None) or repr(default)}`"


def meaning_of(parameter, hint, links):
    meta = parameter.metadata
    doc = prose(meta.get("doc")).replace("|", "&#124;")
    choices = ", ".join(f"`{choice}`" for choice in meta.get("choices") or ())
    valid = f"one of {choices}" if choices else describe_bounds(meta.get("bounds", {}))
    limits = "; ".join(filter(None, [meta.get("units"), valid]))
    tables = [links[name] for name in dict.fromkeys(re.findall(r"\w+", hint)) if name in links]
    parts = [doc, limits and f"({limits})"]
    return ". ".join(filter(None, [" ".join(filter(None, parts)), tables and f"See {', '.join(tables)}"]))


def fields_of(cls, links):
    """The table of an attrs class's parameters, or of a named tuple's."""
    aliases = {field.name: field.alias for field in attrs.fields(cls)} if attrs.has(cls) else {}
    hints = {
        aliases.get(node.target.id, node.target.id): annotation(node.annotation)
        for node in body_of(cls)
        if isinstance(node, ast.AnnAssign)
    }
    rows = [
        (f"`{name}`", f"`{hints[name]}`", default_of(each), meaning_of(each, hints[name], links))
        for name, each in parameters_of(cls).items()
    ]
    return table(("Parameter", "Type", "Default", "Meaning"), rows) if rows else ""


def members_of(cls):
    """The public properties as a table, and then each public method. A component's undescribed ones are its kind's."""
    nodes = {node.name: node for node in body_of(cls) if isinstance(node, ast.FunctionDef)}
    properties, methods = [], []
    for name, node in nodes.items():
        doc = prose(ast.get_docstring(node))
        if name == "__init__":
            methods.append(code(signature(cls.__name__, node)))
        elif name.startswith("_") or (kind_of(cls) and cls.__module__.startswith("flpy_") and not doc):
            continue
        elif any("property" in ast.unparse(each) for each in node.decorator_list):
            meaning = " ".join(doc.split()).replace("|", "&#124;")
            properties.append((f"`{name}`", f"`{annotation(node.returns)}`", meaning))
        else:
            methods += [code(signature(f"{cls.__name__}.{name}", node)), doc]
    return [table(("Property", "Type", "Meaning"), properties) if properties else "", *methods]


def constant(package, name):
    """An alias or a marker, as it is assigned in the source, with the text below it."""
    for module in sorted(each for each in sys.modules if f"{each}.".startswith(f"{package}.")):
        nodes = statements_of(module) if name in vars(sys.modules[module]) else []
        for node, after in zip(nodes, [*nodes[1:], None], strict=False):
            if isinstance(node, ast.Assign | ast.AnnAssign) and re.match(rf"{name}\b", ast.unparse(node)):
                doc = after.value.value if isinstance(after, ast.Expr) else ""
                return [code(f"{name} = {ast.unparse(node.value)}"), prose(doc)]
    raise LookupError(f"{package} does not assign {name}")


def described(package, name, value, links):
    if inspect.isfunction(value):
        return [code(signature(name, definition_of(value))), prose(value.__doc__)]
    if not inspect.isclass(value):
        return constant(package, name)
    fields = fields_of(value, links) if attrs.has(value) or issubclass(value, tuple) else ""
    return [prose(ast.get_docstring(definition_of(value))), fields, *members_of(value)]


def package_blocks(package, level):
    names = public(package)
    blocks = [prose(sys.modules[package].__doc__)]
    blocks.append(", ".join(link(f"{package}.{name}", f"`{name}`") for name in names))
    for name, value in names.items():
        blocks += [f"{'#' * level} `{package}.{name}`", *described(package, name, value, {})]
    return blocks


def component_blocks():
    """By kind, under the names that they have in study files."""
    groups, links = {kind: [] for kind in KINDS}, {}
    for package in PLUGINS:
        for name, value in public(package).items():
            entry = registry().entry_of(value)
            heading = f"`{entry.name}` (`{package}.{name}`)" if entry else f"`{package}.{name}`"
            groups[entry.kind if entry else None].append((heading, package, name, value))
            if not entry:
                links[name] = link(heading, f"`{name}`")
    groups = {kind: sorted(group, key=lambda each: each[0].lower()) for kind, group in groups.items()}
    rows = [(link(KINDS[kind]), ", ".join(link(each[0]) for each in group)) for kind, group in groups.items()]
    blocks = [table(("Kind", "Names"), rows)]
    for kind, group in groups.items():
        blocks.append(f"## {KINDS[kind]}")
        for heading, *component in group:
            blocks += [f"### {heading}", *described(*component, links)]
    return blocks


def pages():
    """The text of each page, by the name of its file."""
    core = [
        "# flpy",
        "This page lists the [public names](../formats.md) of `flpy` itself. See also its [subpackages](subpackages.md)"
        " and\nthe [components](components.md).",
        *package_blocks("flpy", 2),
    ]
    subpackages = ["# Subpackages", ", ".join(link(f"`{package}`") for package in SUBPACKAGES)]
    for package in SUBPACKAGES:
        subpackages += [f"## `{package}`", *package_blocks(package, 3)]
    components = [
        "# Components",
        "Each heading gives a component's `type` in a [study file](../study-files.md), and then its class in Python. "
        "The\nparameters are the keys of its table in that file. There, write `true` for `True` and a list for a tuple,"
        " and leave out\na key to get `None`. A `Number` is one value, or one for each replicate. An `AtAge` is one "
        "value, or a list by age.\n`flpy list NAME` shows the same in a terminal, also for the plugins that you have"
        " installed.",
        *component_blocks(),
    ]
    blocks = {"flpy.md": core, "subpackages.md": subpackages, "components.md": components}
    return {name: "\n\n".join(filter(None, [*each, NOTICE])) + "\n" for name, each in blocks.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")

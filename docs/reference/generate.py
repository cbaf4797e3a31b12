"""MkDocs hooks that write the reference from the installed package and from the public headers."""

from __future__ import annotations

import importlib
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
HEADERS = ROOT / "cpp" / "include"
FAMILIES = (
    "background batch calibrate classic decompose deconvolve fit plot search simulate smooth "
    "transform tspectrum"
)
MODULES = ["specsift", *(f"specsift.{family}" for family in FAMILIES.split())]

_COMMENT = re.compile(r"\A(?:(?://.*|/\*(?s:.*?)\*/)\n)+")
_SCAFFOLDING = re.compile(
    r'^(#.*|namespace .*|extern "C" \{|\}  // namespace.*|.*(NOLINT[BE]|clang-format).*)\n', re.M
)
_DECLARED = re.compile(
    r"^(?:template <.*>\n)?(?:(?:typedef )?(?:class|struct|enum class) (\w+)|[^\n(={]*?(\w+)\()"
)


def python_page(module: str) -> str:
    imported = importlib.import_module(module)
    names = [name for name in imported.__all__ if callable(getattr(imported, name))]
    entries = (f"::: {module}.{name}" for name in sorted(names, key=lambda n: (n[0].isupper(), n)))
    return "\n\n".join([f"# `{module}`", (imported.__doc__ or "").split("\n\n")[0], *entries])


def _prose(comment: str) -> str:
    text = re.sub(r"^\s*(///?|/\*|\*(?!/)) ?|\*/$", "", comment, flags=re.M)
    # Outside code, Markdown would take these for a tag, for emphasis and for a link.
    parts = text.split("`")
    parts[::2] = [re.sub(r"[<*\[]", lambda mark: f"&#{ord(mark[0])};", part) for part in parts[::2]]
    return re.sub(r"docs/([\w-]+\.md)", r"[The manual](../\1)", "`".join(parts)).strip()


def _paragraphs(code: str) -> Iterator[str]:
    """Split at blank lines outside braces, and before each comment there."""
    depth, lines = 0, list[str]()
    for line in [*code.splitlines(), ""]:
        follows_code = bool(lines) and lines[-1].endswith(";")
        if depth == 0 and lines and (not line or (follows_code and line.startswith("/"))):
            yield "\n".join(lines) + "\n"
            lines = []
        if (line or lines) and (depth > 0 or line != "}"):
            lines.append(line)
            bare = line.split("//")[0]
            depth += bare.count("{") - bare.count("}")


def _split(paragraph: str) -> tuple[str, str]:
    comment = _COMMENT.match(paragraph)
    return (_prose(comment[0]), paragraph[comment.end() :]) if comment else ("", paragraph)


def header_page(header: Path) -> str:
    name = header.relative_to(HEADERS).as_posix()
    language = "c" if header.suffix == ".h" else "cpp"
    summary, code = _split(re.sub(r"SPECSIFT_EXPORT\s", "", header.read_text("utf-8")))
    parts = [f"# `{name}`", summary, f"```{language}\n#include <{name}>\n```"]
    for paragraph in _paragraphs(_SCAFFOLDING.sub("", code)):
        prose, declaration = _split(paragraph)
        declaration = re.sub(r"^ private:\n.*?(?=^\};)", "", declaration, flags=re.M | re.S)
        if declared := _DECLARED.match(declaration):
            parts.append(f"## `{declared[1] or declared[2]}`")
        parts += [prose, f"```{language}\n{declaration}```" if declaration else ""]
    return "\n\n".join(filter(None, parts))


def _headers() -> list[Path]:
    """Leave out those that declare nothing for users."""
    inner = {"export", "classic_constants", "specsift.hpp", "version"}
    found = sorted(HEADERS.glob("specsift/*.h*"))
    return [header for header in found if not {header.stem, header.name} & inner]


def on_config(config: MkDocsConfig) -> None:
    (reference,) = (part for part in config.nav or () if "Reference" in part)
    reference["Reference"] = [
        {"Python": [{module: f"reference/{module}.md"} for module in MODULES]},
        {"C and C++": [{h.name: f"reference/{h.name}.md"} for h in _headers()]},
    ]


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = {f"reference/{module}.md": python_page(module) for module in MODULES}
    pages |= {f"reference/{header.name}.md": header_page(header) for header in _headers()}
    pages["changelog.md"] = (ROOT / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "](")
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))

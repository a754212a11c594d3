"""Make the files that the manual links to into pages, wherever in the repository they are.

The Markdown keeps plain relative links, so it reads the same in a checkout and on the site.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
TOP_PAGES = {
    ROOT / "README.md": "index.md",
    ROOT / "CHANGELOG.md": "changelog.md",
    ROOT / "CONTRIBUTING.md": "contributing.md",
}
# Code is matched first, so that what looks like a link in it is passed over.
LINK = re.compile(r"```.*?```|`[^`\n]*`|\]\((?!\w+:)(?P<target>[^)#\s]+)", re.DOTALL)
LEXERS = {".cff": "yaml", ".h": "c", ".hpp": "cpp", ".f90": "fortran", ".txt": "text", "": "text"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting, done = [*TOP_PAGES, *DOCS.glob("*.md")], set()
    while waiting:
        path = waiting.pop()
        if path in done:
            continue
        done.add(path)
        text, targets = relinked(path) if path.suffix == ".md" else (listing(path), [])
        waiting += [target for target in targets if address(target).endswith(".md")]
        if page := files.get_file_from_path(address(path)):
            page.content_string = text
        else:
            files.append(File.generated(config, address(path), content=text))
    return files


def address(path: Path) -> str:
    """Where on the site a file or folder of the repository is."""
    if path in TOP_PAGES:
        return TOP_PAGES[path]
    if path.is_relative_to(DOCS) and path.suffix in (".md", ".png"):
        return path.relative_to(DOCS).as_posix()
    # MkDocs and many hosts hide names that begin with a dot.
    return "source/" + "/".join(part.lstrip(".") for part in path.relative_to(ROOT).parts) + ".md"


def relinked(page: Path) -> tuple[str, list[Path]]:
    """The page with links that work on the site, and what they lead to."""
    targets = []

    def relink(match: re.Match[str]) -> str:
        # A broken link is left for the strict build to report.
        if not match["target"] or not (target := (page.parent / match["target"])).exists():
            return match[0]
        targets.append(target.resolve())
        return "](" + posixpath.relpath(address(targets[-1]), posixpath.dirname(address(page)))

    return LINK.sub(relink, page.read_text("utf-8")), targets


def listing(path: Path) -> str:
    """A page that shows a source file, or every file of a folder."""
    parts = ["---\nsearch:\n  exclude: true\n---", f"# {path.relative_to(ROOT).as_posix()}"]
    for file in [path] if path.is_file() else sorted(path.rglob("*")):
        if file.is_file() and "__pycache__" not in file.parts:
            if file != path:
                parts.append(f"## {file.relative_to(path).as_posix()}")
            lexer = LEXERS.get(file.suffix, file.suffix[1:])
            parts.append(f"`````{lexer}\n{file.read_text('utf-8')}\n`````")
    return "\n\n".join(parts)

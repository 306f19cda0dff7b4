"""The manual's links, and the layout that it describes."""

import ast
import re

import pytest

from cmclp.scripts.package import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ["core", "bridge", "ui", "processing_provider", "panel"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]+)', page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in links(page):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), link


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= set(links(PAGES[0]))


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_is_described_and_imports_only_from_earlier_ones(package):
    manual = (ROOT / "docs" / "development.md").read_text(encoding="utf-8")
    folders = [file.parent.name for file in (ROOT / package).glob("*/__init__.py")]
    assert [folder for folder in (package, *folders) if f"`{folder}/`" not in manual] == []
    for file in (ROOT / package).rglob("*.py"):
        depth = len(file.relative_to(ROOT).parts)
        imports = [node for node in ast.walk(ast.parse(file.read_bytes())) if isinstance(node, ast.ImportFrom)]
        others = {node.module.split(".")[0] for node in imports if node.level == depth}
        assert others <= set(PACKAGES[: PACKAGES.index(package)]), file

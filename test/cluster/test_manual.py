"""The manual's examples run, its links resolve, and it names all that a user can name."""
import collections
import re

import pytest

from support.paths import CHECKOUT

PAGES = sorted([*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/**/*.md")])


def read(pattern):
    return "".join(path.read_text() for path in sorted(CHECKOUT.glob(pattern)))


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.M | re.S)


def anchors(page):
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose(page), re.M)}


def links(page):
    """The file and the anchor of each link within the checkout."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def install_scripts():
    return read("sql/install/*.sql") + read("sql/postgis/*.sql")


# The pages that need PostGIS, shards, files or Python are run beside the other tests of those.
@pytest.mark.parametrize("page, pictures", [
    ("administration", 0), ("files", 0), ("queries", 0),
    ("storage", 0),
    ("sql/analyse", 0), ("sql/cells", 0), ("sql/change", 0), ("sql/convert", 0),
    ("sql/coordinates", 0), ("sql/cubes", 0), ("sql/map", 0), ("sql/pictures", 1),
    ("sql/focal", 0), ("sql/layers", 0), ("sql/select", 0), ("sql/sparse", 0), ("sql/types", 0),
    ("sql/loaders", 0), ("sql/warp", 0)])
def test_examples(run_examples, tmp_path, page, pictures):
    run_examples(f"docs/{page}.md")
    assert [path.read_bytes()[:4] for path in tmp_path.glob("*.png")] == [b"\x89PNG"] * pictures


def test_links_resolve():
    assert not [f"{page.name}: {target.name}#{anchor}"
                for page in PAGES for target, anchor in links(page)
                if not target.exists() or (anchor and anchor not in anchors(target))]


def test_every_page_is_linked():
    linked = {target for page in PAGES for target, _ in links(page) if target != page}
    assert not set(CHECKOUT.glob("docs/**/*.md")) - linked


def test_every_function_is_documented():
    """A function is for users unless the scripts or the C code use it for something else."""
    scripts = install_scripts()
    declaration = r"(?:CREATE|ALTER|COMMENT ON) (?:FUNCTION|AGGREGATE) (\w+)"
    others = re.sub(declaration + r"|'[^'\n]*'|--.*", "", scripts)
    public = set(re.findall(declaration, scripts)) - set(re.findall(r"\w+", others))
    made_by_the_planner = {"seacow_if_overlaps", "seacow_map_unpacked", "seacow_search_area",
                           "seacow_search_period", "seacow_map_count", "seacow_map_sum",
                           "seacow_map_stats", "seacow_map_histogram", "seacow_zip_unpacked"}
    reference = read("docs/sql/*.md") + "".join(
        read(f"docs/{page}.md") for page in ["administration", "postgis", "storage"])
    documented = re.findall(r"[`\n](\w+)\(", reference)
    assert len(public) > 50
    assert not public - made_by_the_planner - set(documented)


def test_every_documented_function_exists():
    """The C on the contributors' page is an example of a function that one might add."""
    texts = [re.sub(r"^```c$.*?^```$", "", page.read_text(), flags=re.M | re.S) for page in PAGES]
    named = {name for text in texts for name in re.findall(r"(seacow_\w+)\(", text)}
    assert named and not named - set(re.findall(r"CREATE \w+ (\w+)", install_scripts()))


@pytest.mark.parametrize("source, pattern, page", [
    ("src/core/store/options.c", r'\[SC_OPTION_\w+\] = {(?:\.name = )?"(\w+)"', "docs/storage.md"),
    ("src/pg/module.c", r'"(seacow\.\w+)"', "docs/queries.md")], ids=["options", "settings"])
def test_each_has_one_row(source, pattern, page):
    rows = collections.Counter(re.findall(r"^\| `([\w.]+)` \|", read(page), re.M))
    assert {rows[name] for name in re.findall(pattern, read(source))} == {1}


@pytest.mark.parametrize("pages", [["files.md", "formats.md", "export.md"], ["seacow.1"]])
def test_every_flag_is_documented(pages):
    text = "".join(read(f"docs/{page}") for page in pages).replace("\\-", "-")
    flags = re.findall(r'{"([\w-]+)", (?:true|false),', read("src/cli/base/arguments.c"))
    assert flags and not set(flags) - set(re.findall(r"--([\w-]+)", text))

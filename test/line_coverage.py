"""Adds up gcov's counts by folder of src, and writes the lines that never ran to a file."""
import collections
import json
import pathlib
import subprocess
import sys

from support.paths import CHECKOUT


def lines_that_ran():
    """{path: {line number: whether it ran}}. A header's line may have run in any object."""
    files = collections.defaultdict(lambda: collections.defaultdict(bool))
    reports = subprocess.check_output(
        ["gcov", "--json-format", "--stdout", *CHECKOUT.glob("build/**/*.gcno")], cwd=CHECKOUT,
        stderr=subprocess.DEVNULL)
    for report in reports.splitlines():
        for file in json.loads(report)["files"]:
            for line in file["lines"] if file["file"].startswith("src/") else []:
                files[pathlib.Path(file["file"])][line["line_number"]] |= line["count"] != 0
    return files


def main(listing):
    folders = collections.defaultdict(list)
    with open(listing, "w") as uncovered:
        for path, lines in sorted(lines_that_ran().items()):
            source = (CHECKOUT / path).read_text().splitlines()
            uncovered.writelines(f"{path}:{number}:{source[number - 1]}\n"
                                 for number in sorted(lines) if not lines[number])
            for folder in path.parents[:-1]:
                folders[folder].extend(lines.values())
    for folder, lines in sorted(folders.items()):
        print(f"{folder!s:32}{sum(lines):6} of {len(lines):5} lines {sum(lines) / len(lines):7.1%}")
    print(f"The lines that never ran are in {listing}")


if __name__ == "__main__":
    main(sys.argv[1])

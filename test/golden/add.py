"""`make golden`: adds golden values for the features that none has yet. It changes no old one."""
import os
import sys

import numpy as np

from golden.cases import FOLDER, golden_cases
from golden.decoder import decode, features
from golden.draw import encoded_cases, rare_cases
from golden.readers import assert_decoder_reads, assert_extension_reads
from support.database import temporary_database

# (cases to draw, their most cells): large arrays serve only what small ones could not.
ROUNDS = [(800, 256), (500, 1024), (300, 5000)]
MOST_FILE_BYTES = 12000


def add_from(db, cases, missing):
    """Keeps the cases that show the most missing features for their size, and strikes those off."""
    sized = [(case, len(case.to_json([]))) for case in cases]
    pool = [(case, size, assert_decoder_reads(case).features)
            for case, size in sized if size <= MOST_FILE_BYTES]
    while True:
        case, _, shown = max(pool, key=lambda entry: len(entry[2] & missing) / entry[1])
        if not shown & missing:
            return
        assert_extension_reads(db, case)
        number = len(list(FOLDER.glob("*.json"))) + 1
        path = FOLDER / f"{number:03}-{case.parts[0].cell_type}-{decode(case.stored).codec}.json"
        with path.open("x") as file:
            file.write(case.to_json(shown & missing))
        print("added", path.name)
        missing -= shown


def main():
    rng = np.random.default_rng(int(os.environ.get("SEACOW_SEED") or 0))
    missing = features.ALL.difference(*(decode(case.stored).features
                                        for case in golden_cases().values()))
    with temporary_database("golden") as db:
        add_from(db, rare_cases(db, rng), missing)
        for count, max_cells in ROUNDS:
            if missing:
                add_from(db, encoded_cases(db, rng, count, max_cells), missing)
    if missing:
        sys.exit("\n  ".join(["Try another SEED, or teach draw.py to make:", *sorted(missing)]))


if __name__ == "__main__":
    main()

"""Runs every suite of `make test` in the current cluster, a file to a job, and adds them up."""
import argparse
import concurrent.futures
import dataclasses
import re
import subprocess
import sys
import time

from support.paths import CHECKOUT


@dataclasses.dataclass
class Outcome:
    name: str
    output: str
    passed: int
    failed: int
    seconds: float


def count_lines(output):
    """For the unit tests and pg_regress, which writes its lines another way before version 16."""
    return (len(re.findall(r"^ok |\.\.\. ok ", output, re.M)),
            len(re.findall(r"^not ok |\.\.\. FAILED ", output, re.M)))


def count_summary(output):
    """For pytest."""
    summary = output.strip().rpartition("\n")[2]
    return tuple(sum(map(int, re.findall(rf"(\d+) (?:{words})", summary)))
                 for words in ["passed", "failed|error"])


def find_jobs(server_only):
    """(name, command, how to count its tests), roughly the longest first."""
    for path in sorted(CHECKOUT.glob("test/*/test_*.py")):
        command = [sys.executable, "-m", "pytest", "-c", "test/pytest.ini", path]
        yield f"{path.parent.name}/{path.stem}", command, count_summary
    yield "pg_regress", ["make", "-s", "installcheck"], count_lines
    if server_only:
        return
    for path in sorted(CHECKOUT.glob("test/unit/test_*.c")):
        yield f"unit/{path.stem}", [f"build/unit/{path.stem}"], count_lines


def run(job):
    name, command, count = job
    start = time.monotonic()
    result = subprocess.run(command, cwd=CHECKOUT, text=True, errors="replace", check=False,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    passed, failed = count(result.stdout)
    if result.returncode != 0:
        failed = max(failed, 1)  # a crash reports nothing itself
    if failed and name == "pg_regress" and (CHECKOUT / "regression.diffs").exists():
        result.stdout += (CHECKOUT / "regression.diffs").read_text()
    return Outcome(name, result.stdout, passed, failed, time.monotonic() - start)


def main(workers, server_only):
    passed = failed = 0
    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        for outcome in pool.map(run, find_jobs(server_only)):
            if outcome.failed:
                print(outcome.output)
            print(f"{'FAILED' if outcome.failed else 'ok':7}{outcome.name:40}"
                  f"{outcome.passed + outcome.failed:5} tests {outcome.seconds:6.1f} s", flush=True)
            passed += outcome.passed
            failed += outcome.failed
    print(f"{passed} passed, {failed} failed")
    return 0 if passed and not failed else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workers", type=int)
    parser.add_argument("--server-only", action="store_true", help="leave out the core's tests")
    sys.exit(main(**vars(parser.parse_args())))

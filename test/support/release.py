"""Release 0.1.0, built from the repository's history, to test and measure against."""
import subprocess

from support import paths

VERSION, COMMIT = "0.1.0", "436784a"
CHECKOUT = paths.CHECKOUT / "build" / f"release-{VERSION}"


def build(target):
    """Makes a target of the release's Makefile. False if this is no clone with its history."""
    if not (CHECKOUT / "Makefile").exists():
        # The shell's failure stands in for git's where git is not installed.
        archive = subprocess.run(f"git archive {COMMIT}", shell=True, cwd=paths.CHECKOUT,
                                 capture_output=True, check=False)
        if archive.returncode != 0:
            return False
        CHECKOUT.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x", "-C", CHECKOUT], input=archive.stdout, check=True)
    subprocess.run(["make", "-s", "-j2", "-C", CHECKOUT, target], check=True)
    return True

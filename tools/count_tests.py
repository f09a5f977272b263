"""Adds up the JUnit results in a folder. Fails if any test did, or if a suite ran none."""

import sys
from pathlib import Path
from xml.etree import ElementTree

passed = failed = skipped = 0
suites = [
    suite
    for path in Path(sys.argv[1]).rglob("*.xunit.xml")
    for suite in ElementTree.parse(path).iter("testsuite")
]
idle = not suites
for suite in suites:
    counts = {key: int(suite.get(key, 0)) for key in ("tests", "failures", "errors", "skipped")}
    broken = counts["failures"] + counts["errors"]
    passed += counts["tests"] - broken - counts["skipped"]
    failed += broken
    skipped += counts["skipped"]
    idle |= counts["tests"] == counts["skipped"]
print(f"{passed} passed, {failed} failed, {skipped} skipped")
sys.exit(bool(failed) or idle)

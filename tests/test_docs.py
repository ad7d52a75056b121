import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_tests_that_the_limits_name_exist():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/limits.md").read_text("utf-8")))
    assert named
    assert named - set(re.findall(r"def (test_\w+)", sources)) == set()

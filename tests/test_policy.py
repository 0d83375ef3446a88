"""The test suite's own promises, tried on a pytest of its own."""

import os
import re
import subprocess
import sys
import textwrap

import chapters
import pytest

NEEDING_TABLES = ["tests/datasets", "notebooks/06_prey.ipynb", "-k", "intakes_match or 06_prey"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "damaged", "code", "message"),
    [
        ([], False, 0, "06_prey.ipynb needs the field tables"),
        (["--no-skips"], False, 1, "--no-skips forbids this"),
        ([], True, 4, "PerCapitaIntakePreyBiomass.csv in FWLIB_DATA does not match its checksum"),
    ],
)
def test_missing_tables_skip_and_damaged_ones_fail(flags, damaged, code, message, tmp_path):
    if damaged:
        (tmp_path / "bialowieza").mkdir()
        (tmp_path / "bialowieza" / "PerCapitaIntakePreyBiomass.csv").write_text(
            "half a table", encoding="utf-8"
        )
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", *NEEDING_TABLES, *flags],
        cwd=chapters.NOTEBOOKS.parent,
        env=os.environ | {"FWLIB_DATA": str(tmp_path), "FWLIB_CACHE": str(tmp_path)},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == code
    assert message in done.stdout + done.stderr


@pytest.mark.slow
def test_quick_leaves_out_the_slow_and_the_later_seeds_and_the_full_run_nothing(tmp_path):
    source = """
        import pytest

        @pytest.mark.slow
        def test_slow(): ...

        @pytest.mark.parametrize("seed", [0, 2, 3, "forest"])
        def test_seeded(seed): ...
    """
    (tmp_path / "test_some.py").write_text(textwrap.dedent(source), encoding="utf-8")

    def collected(*flags):
        options = ["-p", "no:cacheprovider", "-c", "pyproject.toml", "--collect-only", "--quiet"]
        command = [sys.executable, "-m", "pytest", *options, *flags, tmp_path / "test_some.py"]
        printed = subprocess.check_output(command, cwd=chapters.NOTEBOOKS.parent, encoding="utf-8")
        return re.findall(r"::test_(\S+)", printed)

    assert collected() == ["slow", "seeded[0]", "seeded[2]", "seeded[3]", "seeded[forest]"]
    assert collected("--quick") == ["seeded[0]", "seeded[2]", "seeded[forest]"]

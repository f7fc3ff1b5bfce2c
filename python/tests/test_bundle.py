"""A script's bundle."""

import shlex
import shutil
from pathlib import Path

from conftest import python, write_study

SCRIPT = """
import diapir
from mine.losses import squares

diapir.main(losses={"squares": squares})
"""
LOSSES = """
def squares(predicted, observed):
    return 0.5 * (abs(predicted - observed) ** 2).sum(), predicted - observed
"""


def test_a_bundle_has_the_script_its_modules_and_the_packages(tmp_path, monkeypatch):
    Path("work/mine").mkdir(parents=True)
    monkeypatch.chdir("work")
    write_study("Fwi(iterations: 2)", 'fit: (loss: Custom(name: "squares")),')
    for name, text in {"my study.py": SCRIPT, "mine/losses.py": LOSSES}.items():
        Path(name).write_text(text, encoding="utf-8")
    python("my study.py", "run", "x.ron")
    python("my study.py", "bundle", "x.ron", "--to", "../b.zip")
    table = Path("out/x/summary.csv").read_bytes()

    shutil.unpack_archive("../b.zip", tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    shutil.rmtree(tmp_path / "work")
    assert "numpy==" in Path("requirements.txt").read_text(encoding="utf-8")
    page = Path("BUNDLE.md").read_text(encoding="utf-8").splitlines()
    command = next(line for line in page if line.startswith("    python "))
    python(*shlex.split(command)[1:])
    assert Path("out/x/summary.csv").read_bytes() == table

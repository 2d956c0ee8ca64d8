"""The tutorial's commands work, and give the numbers that it quotes."""

import re
import shlex
from pathlib import Path

import pandas as pd

from mse.report import write

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def test_tutorial(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(write, "report_figures", lambda findings: [])
    printed = ""
    for kind, block in re.findall(r"```(\w*)\n(.*?)```", TUTORIAL, re.DOTALL):
        if kind == "toml":
            with Path("goals.toml").open("a", encoding="utf-8") as file:
                file.write(block)
            continue
        for line in block.splitlines():
            outcome = cli(*shlex.split(line)[1:])
            assert outcome.status == 0, outcome.err
            printed += outcome.out
    table = pd.read_csv("results/tables/tradeoffs-above-upper.csv")
    shown = [(f"{round(row[3], -3):,.0f}", str(row[4])) for row in table.to_numpy()[:5]]
    assert shown[:4] == re.findall(r"\| ([\d,]+) \| (\d+) of 20 \|", TUTORIAL)
    assert shown[4][1] == "16"
    assert "goal scale 1.3 (Nass 390,000; SkeenaWild 650,000)" in printed
    assert "at any setting: Kitwanga" in printed
    assert Path("results-fr/report.html").is_file()

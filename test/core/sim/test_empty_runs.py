"""No command passes on nothing. The cases of `eacc replay` are in test_bags.py."""

import pytest

PAUSED = "duration: 5\nsettings: {fault.clock_paused: true}\n"
FILES = {
    "blank.yaml": "# nothing\n---\n",
    "paused.yaml": PAUSED,
    "late.yaml": PAUSED + "events: [{at: 5, set: {fault.clock_paused: false}}]",
    "at-once.yaml": "duration: 5\nevents: [{at: 0, set: {fault.clock_paused: true}}]",
    "headings.csv": "time,mps\n",
}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("simulate --duration 0.01 --out out --record out", "shorter than one time_step"),
        ("simulate --set fault.clock_paused=true", "nothing would be simulated"),
        ("simulate --cycle headings.csv", "no rows"),
        ("simulate --cycle folder", "0 bag files"),
        ("check folder", "folder"),
        ("check blank.yaml", "no scenario"),
        ("check paused.yaml", "nothing would be simulated"),
        ("check late.yaml", "nothing would be simulated"),
        ("check at-once.yaml", "nothing would be simulated"),
        ("check stopped-car --set fault.clock_paused=true", "nothing would be simulated"),
        ("campaign --episodes 0", "whole number"),
        ("campaign --episodes 1 --set fault.clock_paused=true", "nothing would be simulated"),
        ("compare --duration 0.01 --out out", "shorter than one time_step"),
        ("paper --duration 0.01 --out out", "longest horizon"),
        ("paper --seeds 0 --out out", "whole number"),
        ("traffic --duration 0.01", "shorter than one time_step"),
        ("traffic --seeds 0", "whole number"),
        ("settings --config blank.yaml", "is empty"),
    ],
)
def test_nothing_to_do_is_bad_input(eacc, tmp_path, command, cause):
    (tmp_path / "folder").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    status, text = eacc(*command.split())
    assert (status, cause in text) == (2, True), text
    assert not (tmp_path / "out").exists()


def test_one_step_or_a_pause_that_ends_is_a_run(eacc, tmp_path):
    assert eacc("simulate", "--duration", 0.2)[0] == 0
    resumes = "events: [{at: 2, set: {fault.clock_paused: false}}]"
    (tmp_path / "resumes.yaml").write_text(PAUSED + resumes)
    assert eacc("check", "resumes.yaml")[0] == 0

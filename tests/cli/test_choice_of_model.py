"""What the commands say of the model that they chose."""

import pytest

SCALES = "--measured 12 --degree 4 --latents 1 --n 10000 --seed 1 --kind ordinal"


@pytest.mark.parametrize(
    "command",
    [
        "search",
        "bootstrap --resamples 2",
        "tune --resamples 1 --penalties 2 --alphas 0.01",
        "report --resamples 2 --out page.html",
    ],
)
def test_the_commands_say_why_they_took_the_copula(run, command):
    run(f"simulate {SCALES} --out scales.csv")
    said = run(command, "scales.csv").err
    assert said.count("the copula explains the data more simply") == 1

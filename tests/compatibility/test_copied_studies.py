"""The worked studies of 0.1 and 0.2 import these inner names, and users have copied them."""

from importlib import import_module

import pytest

IMPORTED = {
    "calibration.plots": ["draw_predictions"],
    "generating": [
        "collaboration",
        "configuration",
        "poisson",
        "power_law",
        "regular",
        "small_world",
    ],
    "worked": ["Tables", "beside_theory", "command", "draw_curves", "panels"],
}


@pytest.mark.parametrize("module", IMPORTED)
def test_the_names_are_still_there(module):
    assert set(IMPORTED[module]) <= set(dir(import_module(f"mesa_contagion.studies.{module}")))


def test_an_old_study_prints_and_draws(tmp_path, monkeypatch, capsys):
    from mesa_contagion.studies.worked import beside_theory, command, draw_curves, panels

    def measure(rng):
        """Double some numbers."""
        return {"size: doubled": beside_theory([1, 1, 2, 2], [1, 3, 3, 5], lambda x: 2 * x)}

    def draw(tables):
        figure, (ax,) = panels("Doubling", 1, 1)
        draw_curves(ax, tables, "size")
        return figure

    monkeypatch.setattr("sys.argv", ["run.py", "--out", str(tmp_path / "figure.png")])
    command(measure, draw)
    assert capsys.readouterr().out.splitlines()[3].split()[1:] == ["4", "1", "4"]
    assert (tmp_path / "figure.png").stat().st_size

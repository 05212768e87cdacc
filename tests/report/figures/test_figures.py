import itertools

import matplotlib
import matplotlib.style
import numpy as np
import pytest
from matplotlib.colors import to_rgb

from maxspn_cli.report.counts.run_counts import summarise
from maxspn_cli.report.figures import cactus, gaps, tradeoff
from maxspn_cli.report.figures.gallery import SUFFIXES, draw_pictures
from maxspn_cli.report.figures.palette import BUILT_IN, SPARE_COLOURS, looks_of
from maxspn_cli.report.figures.panels import STYLE
from tests.report.runs import ALL_SOLVERS, EXACT, SPLITS, make_run, random_run, worked_run

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "typical": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
RGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def cielab(colour, vision):
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    xyz = RGB_TO_XYZ @ np.clip(np.dot(vision, linear), 0, 1) / RGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISION)
def test_colours_stay_apart(vision):
    colours = [*(look.colour for look in BUILT_IN.values()), *SPARE_COLOURS]
    pairs = itertools.combinations([cielab(colour, VISION[vision]) for colour in colours], 2)
    assert min(np.linalg.norm(one - other) for one, other in pairs) > 18


def test_a_solver_keeps_its_look_and_shares_it_with_none():
    assert looks_of(["mine", "bt"]).items() <= looks_of([*ALL_SOLVERS, "mine"]).items()
    assert len({look.colour for look in looks_of([*ALL_SOLVERS, "a", "b", "c", "bs5"]).values()}) == 17
    assert len(set(looks_of([*ALL_SOLVERS, *(f"own{index}" for index in range(20))]).values())) == 33


def test_local_search_is_its_solvers_look_made_hollow():
    looks = looks_of(["ml+ls", "mine", "mine+ls"])
    assert looks["ml+ls"] == BUILT_IN["ml"]._replace(is_hollow=True)
    assert looks["mine+ls"] == looks["mine"]._replace(is_hollow=True) != looks["mine"]


def test_an_impossible_answer_does_not_stretch_the_gap_axis():
    rows = [(problem, "bnb", "optimal", -1.0, 1.0) for problem in range(2)]
    rows += [(0, "ml", "done", -np.inf, 1.0), (1, "ml", "done", -3.0, 1.0)]
    _, axes = gaps.draw(summarise(make_run(["ml", "bnb"], {(SPLITS[0], "net", 2): rows}))).axes
    assert axes.get_xlim() == (1, 10)


def test_the_tradeoff_plots_mean_time_against_wins_per_1000():
    (axes,) = tradeoff.draw(summarise(worked_run())).axes
    (point,) = (line for line in axes.lines if line.get_color() == BUILT_IN["fc"].colour)
    assert point.get_xydata()[0] == pytest.approx([45 / 7, 1000 * 5 / 8])


def test_the_cactus_climbs_to_the_proofs_and_runs_on_to_the_limit():
    (axes,) = cactus.draw(summarise(worked_run())).axes
    seconds, proved = axes.lines[-1].get_data()
    assert np.interp([0.9, 1.5, 3, 6, 9], seconds, proved).tolist() == [0, 1, 2, 3, 4]
    assert seconds[-1] == 10


def test_the_gap_figure_shows_the_share_of_optima():
    shares, _ = gaps.draw(summarise(worked_run())).axes
    assert [bar.get_width() for bar in shares.patches] == pytest.approx([2 / 4, 1 / 3, 1])


@pytest.mark.parametrize(
    "solvers", [ALL_SOLVERS, [*ALL_SOLVERS, "ml", "seq", "pac", "bt+ls", "ml+ls", "seq+ls"]]
)
def test_labels_clear_each_other_when_solvers_crowd_together(solvers):
    rows = [
        (
            problem,
            name,
            "optimal" if name in EXACT else "done",
            -1.0 - (name == "bt") * problem,
            1e-4 * 1.1**rank,
        )
        for problem in range(2)
        for rank, name in enumerate(solvers)
    ]
    run = make_run(solvers, {(split, "net", 2): rows for split in SPLITS[:2]})
    with matplotlib.style.context(STYLE):
        axes = tradeoff.draw(summarise(run)).axes[0]
        boxes = [text.get_window_extent() for text in axes.texts]
    assert sorted(name for text in axes.texts for name in text.get_text().split(", ")) == sorted(solvers)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize(
    ("solvers", "splits", "names"),
    [(["bnb"], 4, ["cactus", "runtimes"]), (["bt", "mine"], 3, ["tradeoff", "runtimes"])],
)
def test_a_run_gets_the_figures_that_it_has_records_for(solvers, splits, names):
    summary = summarise(random_run(solvers, splits=SPLITS[:splits], problems=1))
    assert [picture.name for picture in draw_pictures(summary, [])] == names


def test_the_bytes_depend_on_the_records_alone(monkeypatch):
    summary = summarise(random_run(["bnb"], splits=SPLITS[:1]))
    first = draw_pictures(summary, SUFFIXES)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"axes.facecolor": "red"}):
        assert draw_pictures(summary, SUFFIXES[::-1]) == first
    assert [first[0].files[suffix][:4] for suffix in SUFFIXES] == [b"<?xm", b"%PDF", b"\x89PNG"]


def test_figures_do_not_grow_with_the_number_of_problems():
    summary = summarise(random_run(["bnb"], datasets=["net"], splits=SPLITS[:1], problems=80_000))
    assert max(len(picture.files["svg"]) for picture in draw_pictures(summary, ["svg"])) < 60_000

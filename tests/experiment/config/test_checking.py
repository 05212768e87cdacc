import contextlib
import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maxspn_cli.bundled import DOWNLOADS, configs_dir
from maxspn_cli.errors import InputError
from maxspn_cli.experiment.config.checking import load_config, parse_config

CLEAN = """\
name: trial
datasets: [nltcs, baudio]
splits: [3/3/4]
problems: 1000
seed: 7
timeout: 600
solvers:
  - fc+o+s
  - name: amap
    timeout: 0.001
"""


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "typed.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_config(path)

    return load


def test_reads_every_key(load):
    assert load(CLEAN).as_json() == {
        "name": "trial",
        "datasets": ["nltcs", "baudio"],
        "splits": ["3/3/4"],
        "problems": 1000,
        "seed": 7,
        "timeout": 600,
        "evidence": "uniform",
        "solvers": ["fc+o+s", {"name": "amap", "timeout": 0.001}],
    }


def test_defaults_are_the_papers(load):
    config = load("datasets: nltcs\nsolvers: bt")
    assert (config.name, config.problems, config.seed, config.timeout) == ("typed", 1000, 0, 600)
    assert [split.label for split in config.splits] == ["Q3E3H4", "Q3E7H0", "Q3E5H2", "Q3E1H6"]


SPLITS = (
    "[3, 3, 4]|[[3, 3, 4]]|3/3/4|[3:3:4]|3:3:4|[0.3/0.3/0.4]|[30%/30%/40%]|[q3e3h4]|['3,3,4']|3,3,4|[3-3-4]"
)


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(("[3/3/4]", split) for split in SPLITS.split("|")),
        *(("1000", count) for count in ["1e3", "1,000", "1_000", "1 000", "1000.0", "'1000'", "01000"]),
        *(("600", limit) for limit in ["10m", "10 Min", "600s", "6e2", "9m60s", "600.0"]),
        *(("0.001", limit) for limit in ["1e-3", "1E-3", "1ms", ".001", "1000us"]),
        ("fc+o+s", "FC+O+S"),
        ("[nltcs, baudio]", "[NLTCS, Audio]"),
        ("[nltcs, baudio]", "nltcs, Audio"),
        ("baudio", "{name: Audio}"),
        ("seed: 7", "Seed:\t7 # lucky"),
        ("seed: 7", "seed:\u00a007"),
        ("trial", "“trial”"),
        ("  - name: amap\n    timeout", "  - <<: {name: amap}\n    timeout"),
        ("  - fc+o+s\n  - name: amap\n    timeout", "\t- fc+o+s\n\t- name: amap\n\t  timeout"),
        ("\n", " \r\n\r\n"),
        (CLEAN, f"```yaml\n{CLEAN}```\n"),
        ("name: trial", "---\nname: trial"),
    ],
)
def test_spellings_mean_the_same(load, clean, typed):
    assert clean in CLEAN
    assert load(CLEAN.replace(clean, typed)) == load(CLEAN)


@pytest.mark.parametrize(
    "saved",
    [CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), gzip.compress(CLEAN.encode())],
    ids=["bom", "utf-16", "gzip"],
)
def test_encodings_mean_the_same(load, saved):
    assert load(saved) == load(CLEAN)


@pytest.mark.parametrize("name", ["no", "007", "1e3", "2024-01-02", "1:30", "größe 👨\u200d🎨"])
def test_a_name_stays_text(load, name):
    assert load(CLEAN.replace("trial", name)).name == name


@pytest.mark.parametrize(
    ("clean", "typed", "line", "cause"),
    [
        ("seed:", "sead:", 5, "unknown key 'sead'; did you mean 'seed'"),
        ("    timeout", "    timeuot", 10, "did you mean 'timeout'"),
        ("name: amap", "name: amapp", 9, "did you mean 'amap'"),
        ("- fc+o+s", "- {name:bt}", 8, "space after the colon"),
        ("baudio", "plant", 2, "did you mean 'plants'"),
        ("seed: 7", "seed: 7\nSEED: 8", 6, "repeated; it was first given on line 5"),
        ("seed: 7", "seed:", 5, "has no value"),
        ("seed: 7", "seed: -1", 5, "must be from 0"),
        ("seed: 7", "evidence: sampled", 5, "did you mean 'sample'"),
        ("seed: 7", "seed: !!python/name:os.getcwd x", 5, "tag"),
        ("seed: 7", "seed: *nowhere", 5, "undefined alias"),
        ("seed: 7", "---\nseed: 7", 6, "one YAML document"),
        ("1000", "1.000", 4, "could be 1 or 1000"),
        ("1000", "2.5", 4, "whole number"),
        ("1000", "1e999", 4, "must be from 1"),
        ("600", "0", 6, "above 0"),
        ("600", "10:00", 6, "expected a time"),
        ("600", "1,5", 6, "point for decimals"),
        ("600", ".nan", 6, "expected a time"),
        ("3/3/4", "3/3", 3, "three shares"),
        ("3/3/4", "3/-3/4", 3, "three shares"),
        ("3/3/4", "0/5/5", 3, "no query"),
        ("3/3/4", "3/3/4, 30/30/40", 3, "both be labelled 'Q3E3H4'"),
        ("[3/3/4]", "[]", 3, "empty"),
        ("[3/3/4]", "[3/3/4", 4, "not valid YAML.*from line 3"),
        ("baudio", "NLTCS", 2, "both be labelled 'nltcs'"),
        ("baudio", "{path: baudio, problems: 100}", 2, "names a file"),
        ("baudio", "{path: baudio, problems: none.txt}", 2, "no file"),
        ("fc+o+s", "AMAP", 9, "both be labelled 'amap'; give one another `label`"),
        ("timeout: 0.001", "gap: 2", 9, "only to bnb"),
        ("timeout: 0.001", "exact: yes", 9, "only to your own"),
        ("timeout: 0.001", "function: mine", 9, "file.py:function"),
        ("  - name", "\t- name", 9, "indented with tabs"),
        ("trial", '"tri\\0al"', 1, "not a usable name"),
        ("trial", "../trial", 1, "cannot be a path"),
        ("datasets: [nltcs, baudio]\n", "", 1, "'datasets' is missing"),
        (CLEAN, "- bt", 1, "key: value"),
        (CLEAN, "# nothing", None, "empty"),
    ],
)
def test_faults_name_their_line(load, clean, typed, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load(CLEAN.replace(clean, typed))
    assert (caught.value.path.name, caught.value.line) == ("typed.yaml", line)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "[" * 100_000, "nested more than"),
        ("a: &a [*a]", "aliases nest"),
        ("a: &a x\nb: [" + "*a," * 101 + "]", "more than 100 aliases"),
        (
            "k0: &k0 x\n" + "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 9}]\n" for n in range(10)),
            "written out",
        ),
        ("#" * 2**21, "at most"),
    ],
    ids=["nesting", "cycle", "aliases", "expansion", "size"],
)
def test_limits(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


@given(
    st.lists(
        st.tuples(
            st.integers(0, len(CLEAN)),
            st.integers(0, 9),
            st.text("[]{}:,-&*!<?'\"\n \t0e./é\\~%", max_size=3),
        ),
        max_size=3,
    )
)
def test_a_mutated_config_loads_or_is_refused(tmp_path_factory, edits):
    text = CLEAN
    for start, length, replacement in edits:
        text = text[:start] + replacement + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "mutated.yaml"
    path.write_text(text)
    with contextlib.suppress(InputError):
        assert load_config(path).solvers


def test_paths_are_relative_to_the_file_and_label_their_rows(load, tmp_path):
    (tmp_path / "my").mkdir()
    (tmp_path / "my/net.v2.spn").touch()
    config = load("solvers: [bt]\ndatasets: [my/net.v2.spn, {name: Audio, path: my/net.v2.spn}]")
    assert [(d.name, d.path) for d in config.datasets] == [
        (n, tmp_path / "my/net.v2.spn") for n in ("net", "baudio")
    ]


def test_python_values_give_the_same_config(load):
    mapping = {
        "name": "trial",
        "datasets": ("nltcs", "Audio"),
        "splits": [(0.3, 0.3, 0.4)],
        "seed": 7,
        "solvers": ["fc+o+s", {"name": "amap", "timeout": 1e-3}],
    }
    assert parse_config(mapping) == load(CLEAN) == parse_config(load(CLEAN).as_json())


def test_overrides_reach_every_solver(load):
    config = load(CLEAN).overridden(problems=5, timeout=2.0)
    assert (config.problems, [solver.timeout for solver in config.solvers]) == (5, [2, 2])


def test_bundled_configs_load_by_name():
    names = [path.stem for path in configs_dir().glob("*.yaml") if path.name not in DOWNLOADS]
    assert "quick" in names
    assert [load_config(name.upper()).name for name in names] == names
    with pytest.raises(InputError, match="did you mean 'quick'"):
        load_config("quik")

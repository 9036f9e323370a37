import re
import subprocess
import sys

import pytest

import mesa_contagion as mc
from mesa_contagion.cli import main
from mesa_contagion.processes.catalogue import PROCESSES

ON = "--network poisson(50,4)"
COMMANDS = {
    "si": f"{ON} --beta 1 --dt 0.5 --interventions Vaccinate(0.2,time=1) Isolate(3,end=2)",
    "sis": "--network WellMixed(40) --p 0.5 --recovery 0.2 --until 5",
    "sir": f"{ON} --p 0.3 --duration gamma(2,scale=2) --immune highest_degree(3)",
    "sirs": "--network regular(30,4) --p 0.3 --duration 2 --waning 0.5 --until 5",
    "seir": "--network power_law(60,2.5) --beta 1 --sigma 1 --gamma 1 --engine agents",
    "seirs": "--network small_world(30,4,0.1) --beta 1 --latency 1 --gamma 1 --omega 1 --until 3",
    "compartments": f"{ON} --states S I D --transitions "
    "Infection(S,I,by=I,p=0.3) Progression(I,D,chance=0.5)",
    "percolation": "--network collaboration(80) --immune-fraction 0.2",
    "branching": "--p 0.3 --k 3",
    "bass": f"{ON} --p 0.1 --q 1.2 --continuous",
    "threshold": f"{ON} --threshold 2 --no-relative --initial 0.2",
    "generalized": f"{ON} --p 0.5 --memory 3 --dose lognorm(0.5) --until 5",
}


@pytest.mark.parametrize("name", PROCESSES)
def test_every_process_runs_and_is_saved(name, tmp_path, capsys):
    assert main(["run", name, *COMMANDS[name].split(), "--runs", "3", "--out", str(tmp_path)]) == 0
    result, printed = mc.load(tmp_path), capsys.readouterr().out
    assert type(result.process) is PROCESSES[name]
    assert f"rng {result.seed}" in printed
    assert f"{result.summary['final_size'].mean():.4g} ± " in printed
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("edges", "label"), [("7 8\n8 9\n", 7), ("7 x\nx 007\n", "7")])
def test_a_label_is_found_as_text_or_as_a_number(edges, label, tmp_path):
    (tmp_path / "edges.txt").write_text(edges)
    main(
        f"run si --p 1 --network {tmp_path}/edges.txt --initial-nodes 7 --out {tmp_path}/o".split()
    )
    assert mc.load(tmp_path / "o").events(0)["node"][0] == label


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"sir {ON} --p 1.5 --duration 2", "p must be a probability"),
        (f"sir {ON} --p nan --duration 2", "got nan"),
        (f"sir {ON} --p 0.1 --duration -2", "duration must be"),
        (f"sir {ON} --p 0.1 --duration two", "no node attribute 'two'"),
        (f"sir {ON} --p 0.1 --duration print(1)", "print is neither"),
        (f"sir {ON} --p 0.1 --gamma 1", "p and gamma cannot be mixed"),
        (f"sis {ON} --p 0.1 --duration 1", "give until"),
        (f"si {ON} --p 0.1 --initial 51", "only 50"),
        (f"si {ON} --p 0.1 --initial-nodes x", "no node has the label 'x'"),
        (f"si {ON} --p 0.1 --virulence 2", "unrecognized arguments: --virulence"),
        (f"si {ON} --p 0.1 --out {__file__}/out", "is a file, not a folder"),
        ("si --p 0.1 --network missing.txt", "missing.txt"),
        ("si --p 0.1 --network lattice(3)", "lattice is not one of"),
        ("si --p 0.1", "--network"),
        ("flu", "invalid choice"),
    ],
)
def test_an_error_is_one_line(arguments, message, capsys):
    assert main(["run", *arguments.split()]) == 2
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert message in line
    assert not printed.out


def test_a_folder_with_another_result_is_refused_before_any_work(tmp_path, capsys):
    command = f"run si {ON} --p 0.5 --out {tmp_path} --rng".split()
    assert [main([*command, "1"]), main([*command, "1"])] == [0, 0]
    capsys.readouterr()
    assert main([*command, "2"]) == 2
    assert not capsys.readouterr().out
    assert main([*command, "2", "--overwrite"]) == 0


def test_a_second_call_compiles_nothing():
    arguments = f"run sir {ON} --p 0.3 --duration 2".split()
    main(arguments)
    second = subprocess.run(
        [sys.executable, "-m", "mesa_contagion.cli", *arguments], capture_output=True
    )
    assert (second.returncode, second.stderr) == (0, b"")


def test_importing_starts_neither_solara_nor_numba():
    program = (
        "import sys; from mesa_contagion import *; print(*{'solara', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (f"run si --p 1 {ON}", "--directed"),
        (f"run si --p 1 {ON}", "--no-header"),
        ("run si --p 1 --layers a=poisson(9,2) b=regular(9,2)", "--timed"),
        (f"sweep si --p 0 1 {ON} WellMixed(9)", "--nodes ages.csv"),
        (f"validate si --p 1 {ON}", "--window 60"),
    ],
)
def test_a_flag_for_reading_is_refused_where_no_file_is_read(command, flag, capsys):
    assert main([*command.split(), *flag.split()]) == 2
    assert f"{flag.split()[0]} is for reading a network file" in capsys.readouterr().err


def test_a_flag_for_reading_may_be_for_one_file_among_generated_layers(tmp_path, capsys):
    (path := tmp_path / "edges.txt").write_text("0 1\n1 2\n")
    layers = ["--layers", f"a={path}", "b=regular(3,0)", "--directed", "--engine", "agents"]
    assert main(["run", "si", "--p", "1", *layers, "--initial-nodes", "1"]) == 0
    assert "final size 2" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("command", ["run si --overwrite", "sweep si --plot peak"])
def test_a_flag_for_the_output_gets_a_warning_without_a_folder(command, capsys):
    assert main([*command.split(), "--p", "1", *ON.split(), "--engine", "agents"]) == 0
    assert f"warning: {command.split()[2]} d" in capsys.readouterr().err


@pytest.mark.slow
def test_the_command_runs_without_docstrings():
    arguments = f"-OO -m mesa_contagion.cli run si --p 1 {ON} --engine agents".split()
    assert "final size" in subprocess.check_output([sys.executable, *arguments], text=True)


@pytest.mark.parametrize("command", ["run", "sweep"])
def test_interventions_add_up_and_are_listed(command, capsys):
    plan = "--interventions Vaccinate(9,time=0) --interventions Vaccinate(5,time=0)"
    assert main([command, "si", "--network", "WellMixed(20)", "--p", "1", *plan.split()]) == 0
    printed = capsys.readouterr().out
    assert "Vaccinate(nodes=9, time=0)" in printed
    assert "Vaccinate(nodes=5, time=0)" in printed
    assert re.search(r"final size +6\n| 6\.00 ", printed)


@pytest.mark.parametrize(
    ("flags", "twice"),
    [
        (f"run si {ON} --p 0.1 --p=0.2", "--p"),
        (f"run si {ON} --p 0.1 --initial-nodes 1 --initial-nodes 2", "--initial-nodes"),
        (f"run threshold {ON} --threshold 1 --relative --no-relative", "--relative"),
        (f"sweep si {ON} --p 0.1 0.2 --p 0.3", "--p"),
        (f"validate --runs 5 si {ON} --p 0.1 --runs 6", "--runs"),
        (f"run si {ON} --p 0.1 --interventions Vaccinate(1,time=1,time=2)", "time"),
        (f"run si {ON} --p 0.1 --initial {{I:1,I:2}}", "I"),
    ],
)
def test_anything_else_that_is_given_twice_is_refused(flags, twice, capsys):
    assert main(flags.split()) == 2
    assert f"{twice} is given twice" in capsys.readouterr().err

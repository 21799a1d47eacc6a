"""The benchmark's own judgement. Times here are made up: nothing is measured."""

import re

import pytest

from benchmarks import bench, comparing, questions, report, workload
from benchmarks.comparing import Failure, Question, Sample, compare
from benchmarks.sections import peers

ASKED = [Question([number], number % 2 == 0) for number in range(40)]


class Runner:
    def __init__(self, wrong_about=None, turns=None):
        self.wrong_about = wrong_about
        self.turns = [] if turns is None else turns

    def ask(self, method, asked, *, count=False):
        self.turns.append(self)
        return [Sample((n % 2 == 0) != (n == self.wrong_about), 1, 3 if count else None) for (n,) in asked]


def test_runners_that_agree_are_summarised():
    figures = compare("check", {"one": (Runner(), ASKED), "other": (Runner(), ASKED)})
    assert {name: (its["samples"], its["queries"]) for name, its in figures.items()} == {
        "one": (36, 3),
        "other": (36, 3),
    }


@pytest.mark.parametrize("number", [0, 3, 4, 39])
def test_one_differing_answer_fails_the_comparison(number):
    with pytest.raises(Failure, match=rf"other answers check\({number},\) with"):
        compare("check", {"one": (Runner(), ASKED), "other": (Runner(wrong_about=number), ASKED)})


def test_agreeing_on_a_wrong_answer_fails_too():
    with pytest.raises(Failure, match="with True, but the workload says False"):
        compare("check", {"one": (Runner(wrong_about=7), ASKED), "other": (Runner(wrong_about=7), ASKED)})


def test_runners_take_turns_at_going_first():
    turns = []
    one, other = Runner(turns=turns), Runner(turns=turns)
    compare("check", {"one": (one, ASKED), "other": (other, ASKED)})
    assert turns[4:12] == [one, other, other, one] * 2


class Clock:
    now = 0.0


class TakingTime(Runner):
    def __init__(self, clock, seconds):
        super().__init__()
        self.clock, self.seconds, self.asked = clock, seconds, []

    def ask(self, method, asked, *, count=False):
        self.clock.now += self.seconds * len(asked)
        self.asked += [number for (number,) in asked]
        return super().ask(method, asked, count=count)


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(comparing, "monotonic", lambda: clock.now)
    return clock


def test_a_slow_runner_keeps_to_its_allowance_and_still_takes_turns_until_the_end(clock):
    many = [Question([number], number % 2 == 0) for number in range(2000)]
    quick, slow = TakingTime(clock, 0), TakingTime(clock, 1)
    figures = compare("check", {"quick": (quick, many), "slow": (slow, many)}, allowance=100)
    assert (figures["quick"]["samples"], figures["slow"]["samples"]) == (1800, 100)
    assert clock.now <= 120
    assert max(slow.asked) > 1700


def test_the_slowest_runner_is_still_summarised(clock):
    figures = compare("check", {"slow": (TakingTime(clock, 1000), ASKED)}, allowance=1)
    assert figures["slow"]["samples"] >= comparing.LEAST_SAMPLES


@pytest.mark.parametrize(("found", "takes_part"), [((3, 14), True), ((3, 13), False), ((), False)])
def test_zed_is_left_out_with_a_message_where_its_python_is_missing(monkeypatch, tmp_path, capsys, found, takes_part):
    loaded = []
    monkeypatch.setattr(bench, "_version_of", lambda python: found if python == "python3.14" else (3, 12))
    monkeypatch.setattr(bench.Bench, "database", lambda self, contender, name: loaded.append(contender))
    peers.prepare(bench.Bench("", tmp_path))
    assert "scoped" in loaded
    assert ("zed" in loaded) == takes_part
    assert ("Leaving out django-zed-rebac" in capsys.readouterr().err) != takes_part


def test_a_named_python_that_does_not_run_is_an_error(tmp_path):
    with pytest.raises(Failure, match=r"missing is not Python 3\.14"):
        _ = bench.Bench("", tmp_path, named_zed_python=str(tmp_path / "missing")).zed_python


def test_a_peer_that_was_left_out_has_no_column():
    figures = {name: {"ms": 1, "queries": 1} for name in peers.CONTENDERS if name != "zed"}
    table = report._peers(dict.fromkeys(report.MEASURES, figures))
    assert "django-scoped-access" in table
    assert "django-zed-rebac" not in table


def test_half_of_the_checks_are_allowed():
    data = workload.standard(0.02)
    for users in (data.ordinary, data.ordinary[:1]):
        asked = questions.checks(data, users, 100)
        assert (len(asked), sum(question.expected for question in asked)) == (100, 50)


def test_the_right_answers_follow_teams_parents_and_overrides():
    data = workload.Workload()
    application = data.add("application")
    inherited, cut_for_team, cut_for_user = (data.add("component", application) for _ in range(3))
    data.teams = {"outer": ["team:inner"], "inner": ["user:ann", "user:bob"]}
    data.bindings = [("team:outer", application)]
    data.overrides = [("team:outer", cut_for_team), ("user:ann", cut_for_user)]
    assert data.visible("ann", "component") == {inherited}
    assert data.visible("bob", "component") == {inherited, cut_for_user}
    assert data.visible("eve", "component") == set()


def test_the_peers_replace_no_package_that_the_tests_use():
    """`make bench` installs them in the environment of `make test`."""

    def pins(name):
        return dict(re.findall(r"^([\w-]+)==(\S+)", (bench.ROOT / name).read_text(), re.MULTILINE))

    peers, ours = pins("benchmarks/requirements.txt"), pins("constraints.txt")
    assert {name: peers[name] for name in peers.keys() & ours.keys()} == {"django-guardian": ours["django-guardian"]}

import numpy as np
import pytest

from simulator import InputError, Market, Strategy
from strategies import strategy
from tests.support import assert_same_results
from tournaments import Tournament


def run(*field, **settings):
    return Tournament(field, **{"repetitions": 20, "seed": 1} | settings).run()


@strategy
class Counting:
    def __init__(self, step=1, notes=[]):  # noqa: B006 - the trap under test
        self.step, self.notes = step, notes

    def decide(self, view):
        self.notes.append(view.round)
        return self.step * len(self.notes)


@strategy
def counting_function(view, notes=[]):  # noqa: B006 - the trap under test
    notes.append(view.round)
    return len(notes)


class CountingObject:
    def __init__(self):
        self.calls = 0

    def __call__(self, view):
        self.calls += 1
        return self.calls


class CountingArrays(Strategy):
    calls = 0

    def decide(self, view):
        self.calls += 1
        return self.calls


@pytest.mark.parametrize(
    "entry",
    [Counting, Counting(notes=[]), counting_function, CountingObject(), CountingArrays()],
    ids=["class", "parameter", "default", "object", "arrays"],
)
def test_no_state_survives_into_another_game_or_seat(entry):
    rounds = run(entry).rounds
    assert (rounds["quantity"] == rounds["round"]).all()


@pytest.mark.parametrize("continuous", [False, True])
def test_a_function_and_its_array_twin_give_identical_frames(continuous):
    @strategy(name="twin")
    def one_game(view, base=20):
        follow = view.rival_sales[-1] / 2 if view.round > 1 else 5
        return base + follow + 10 * view.rng.random() + view.cash / 1e4

    @strategy(name="twin", block=True)
    def arrays(view, base=20):
        follow = view.rival_sales[-1] / 2 if view.round > 1 else 5
        return base + follow + 10 * view.rng.random(view.games) + view.cash / 1e4

    market = Market(continuous=continuous)
    assert_same_results(*(run(t(base=15), "random", market=market) for t in (one_game, arrays)))


def test_variants_get_short_unique_labels_and_their_parameters_are_recorded():
    results = run(Counting, Counting(step=2), Counting(notes=list(range(100))))
    entrants = results.manifest["field"]
    assert [each["label"] for each in entrants[:2]] == ["counting", "counting:step=2"]
    assert len(entrants[2]["label"]) < 20
    assert entrants[2]["parameters"] == {"step": 1, "notes": list(range(100))}


def test_a_label_given_twice_is_refused_and_a_dict_can_rename():
    with pytest.raises(InputError, match="given twice"):
        run(lambda view: 1, lambda view: 2)
    results = Tournament({"one": lambda view: 1, "two": lambda view: 2}, repetitions=1).run()
    assert list(results.standings["strategy"]) == ["two", "one"]


def test_decorated_code_can_still_be_called_and_subclassed():
    @strategy
    def half(view, share=0.5):
        return view.stock * share

    @strategy
    class Doubling(Counting):
        def decide(self, view):
            return super().decide(view) + half(view, share=0)

    assert np.array_equal(run(Doubling).rounds["quantity"], run(Counting).rounds["quantity"])


@pytest.mark.parametrize("entry", [42, None, object])
def test_what_is_no_strategy_is_refused(entry):
    with pytest.raises(InputError, match="not a strategy"):
        run(entry)


def test_an_unknown_parameter_is_refused_with_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'step'"):
        Counting(stop=2)

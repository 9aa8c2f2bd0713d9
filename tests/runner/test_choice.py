"""`--device auto` beside a GPU."""

import logging
from concurrent.futures import wait

import pytest

from dgpjax.runner.execution import device_choice as choice
from dgpjax.runner.execution.stacks import ResidentStack
from tests.runner import mock_gpu
from tests.runner.mock_gpu import outcome, searched

ROUNDS = {"generations": 6, "checkpoint_every": 1}


@pytest.fixture(autouse=True)
def gpu_calls(monkeypatch, caplog):
    """The first generation of each."""
    mock_gpu.install(monkeypatch, lanes=512)
    caplog.set_level(logging.INFO, "dgpjax")
    calls, arguments = [], ResidentStack.arguments
    monkeypatch.setattr(ResidentStack, "arguments", lambda *given: calls.append(given[-1]) or arguments(*given))
    return calls


def with_a_trial(monkeypatch, gpu_rates):
    """Any search is long enough, the trial is over by the next round, and the CPU's rate is 1."""
    monkeypatch.setattr(choice, "FEWEST_LANES", 1)
    monkeypatch.setattr(choice, "LEAST_SECONDS_LEFT", 1e-9)
    monkeypatch.setattr(choice, "TRIAL_SECONDS", 0)
    begin, advance, rates = choice.DeviceChoice.begin_trial, choice._Pace.advance, iter(gpu_rates)

    def at_a_given_rate(pace, workers, *arguments):
        spent = advance(pace, workers, *arguments)
        pace.placed = pace.seconds * (next(rates) if workers.devices.on_gpu else 1)
        return spent

    monkeypatch.setattr(choice._Pace, "advance", at_a_given_rate)
    monkeypatch.setattr(choice.DeviceChoice, "begin_trial", lambda *given: wait([begin(*given)]).done.pop())


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"time_limit": 100}, "time limit"),
        ({}, "60 schedules at once are too few"),
        pytest.param({"runs": 40}, "too short", marks=pytest.mark.slow),
    ],
)
def test_a_search_that_cannot_gain_never_touches_the_gpu(gpu_calls, caplog, keywords, reason):
    assert searched(generations=2, **keywords).device.startswith("CPU") and not gpu_calls
    (message,) = caplog.messages
    assert "chose the CPU" in message and reason in message


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dgp", "hybrid"])
def test_a_search_moves_to_a_faster_gpu_and_back_when_that_slows_with_the_same_result(
    monkeypatch, gpu_calls, caplog, method
):
    expected = outcome(searched(method=method, device="cpu", **ROUNDS))
    with_a_trial(monkeypatch, [3, 3, 0.5])
    result = searched(method=method, **ROUNDS)
    assert outcome(result) == expected and ", then GPU" in result.device
    assert gpu_calls[-2:] == [2, 3]
    assert ["chose the GPU" in caplog.messages[0], "only 0.50 times" in caplog.messages[1]] == [True, True]


@pytest.mark.slow
@pytest.mark.parametrize(("rates", "reason"), [([1.1], "1.10 times the CPU's rate"), ([], "a trial on the GPU failed")])
def test_a_search_stays_on_the_cpu_after_a_poor_trial(monkeypatch, gpu_calls, caplog, rates, reason):
    with_a_trial(monkeypatch, rates)
    assert "GPU" not in searched(**ROUNDS).device and gpu_calls == [0]
    (message,) = caplog.messages
    assert "chose the CPU" in message and reason in message

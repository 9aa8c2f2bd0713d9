"""Train a manager once, and apply it to any problems."""

from collections.abc import Iterable
from pathlib import Path

from dgpjax.formats.manager_json import read_manager, write_training
from dgpjax.formats.results import prepare_output
from dgpjax.model.execution import Execution
from dgpjax.model.manager import Manager
from dgpjax.model.problem import Problem
from dgpjax.model.result import Result
from dgpjax.model.settings import Settings, evaluation_settings, from_keywords
from dgpjax.model.training import Trained, Training
from dgpjax.report.training import progress_lines

__all__ = ["Manager", "evaluate", "train"]


def train(
    problems: Iterable[Problem],
    *,
    out: str | Path | None = None,
    generations: int = Training.generations,
    population: int = Training.population,
    tree_height: int = Training.tree_height,
    held_out: float = Training.held_out,
    seed: int = Training.seed,
    time_limit: float | None = None,
    durations: str | None = None,
    futures: int | None = None,
    device: str = Execution.device,
    checkpoint_dir: str | Path | None = None,
    checkpoint_every: int | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Manager:
    """The keywords are the flags of `dgpjax train`, with checkpoints off. Files are written only with `out`."""
    keywords = dict(locals())
    training, execution = from_keywords(Training, keywords), from_keywords(Execution, keywords)
    if out is not None:
        prepare_output(Path(out))

    from dgpjax.search.managers.training import trainer

    def deliver(trained: Trained) -> None:
        if out is not None:
            write_training(Path(out), trained)

    show = progress_lines(training) if progress else lambda _: None
    listed = [problems] if isinstance(problems, Problem) else list(problems)
    return trainer.train(listed, training, execution, deliver, show).manager


def evaluate(
    problems: Problem | Iterable[Problem],
    *,
    manager: Manager | str | Path | None = "default",
    lower_bound: bool = False,
    durations: str | None = None,
    futures: int | None = None,
    seed: int = Settings.seed,
    device: str = Execution.device,
) -> Result:
    """One pass of a manager over each problem, as one batch. `manager` may also be its file or folder.

    With `durations`, each pass gives a policy, whose expected cost is added. With those, `manager=None` scores the
    latest-finish list instead.
    """
    settings, execution = evaluation_settings(lower_bound, durations, futures, seed), Execution(device=device)
    listed = [problems] if isinstance(problems, Problem) else list(problems)
    if manager is None and durations:
        from dgpjax.search.policies.stages import latest_finish_lists

        return latest_finish_lists(listed, settings, execution)
    manager = manager if isinstance(manager, Manager) else read_manager("default" if manager is None else manager)

    from dgpjax.runner.search import search
    from dgpjax.search.managers.method import managed_by

    result = search(listed, managed_by(settings, manager), execution)
    if durations:
        from dgpjax.search.policies.stages import as_policies

        return as_policies(result, settings, execution)
    return result

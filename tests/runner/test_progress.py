import io
import time

import pytest

from dgpjax.runner.execution.terminal import progress_bar


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_gets_the_bar(is_terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    with progress_bar("dgp", True) as show:
        show(lambda: 0.1)
        time.sleep(0.15)  # tqdm redraws ten times a second at most
        show(lambda: 0.5)
    shown = stream.getvalue()
    assert ("dgp  50%" in shown and " left" in shown) if is_terminal else shown == ""

"""The DAV's three portfolios with default settings. The fitting inputs are a reconstruction, not the DAV's file."""

import io
import shutil

import pandas as pd
import pytest

from tests.books import command

NETWORK_TAIL_ERROR = 0.0328


def mean_error(proxy, folder, name):
    predicted = pd.read_csv(io.StringIO(command("predict", proxy, folder / f"{name}_input.csv").stdout)).iloc[:, -1]
    errors = predicted - pd.read_csv(folder / f"{name}_result.csv").iloc[:, -1]
    error = errors.abs().mean(skipna=False)
    print(f"{folder.name}, {name}: {error:.4f}, signed {errors.mean():.4f}, largest {errors.abs().max():.4f}")
    return error


@pytest.mark.slow
@pytest.mark.parametrize(("number", "limit"), [(1, 0.0150), (2, 0.0100), (3, 0.0170)])
def test_the_mean_validation_error_is_within_its_limit(data, tmp_path, number, limit):
    """The limits of portfolios 1 and 3 are the errors of weighted forward selection. On portfolio 2 that method
    reaches 0.0097 and ours does not: this limit only keeps ours from getting worse."""
    folder, proxy = data / "dav" / f"portfolio{number}", tmp_path / "proxy.json"
    command("fit", folder / "train_input_RECONSTRUCTED.csv", folder / "train_result.csv", "--save", proxy)
    assert mean_error(proxy, folder, "validation") <= limit
    if number == 1:
        assert mean_error(proxy, folder, "nested") <= NETWORK_TAIL_ERROR


@pytest.mark.slow
def test_a_book_does_as_well_as_the_command(data, new_book):
    folder, book = data / "dav" / "portfolio2", new_book("own-model")
    files = [shutil.copy(folder / name, book.parent) for name in ("train_input_RECONSTRUCTED.csv", "train_result.csv")]
    command("import", book, *files, "--as", "fitting")
    command("run", book, "--step", "fit")
    command("export", book, "--as", "proxy", "--save", book.with_name("proxy.json"))
    assert mean_error(book.with_name("proxy.json"), folder, "validation") <= 0.0100

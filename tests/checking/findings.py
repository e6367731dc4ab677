"""Running `annot check` within the test's process."""

import json

from click.testing import CliRunner

from annot.cli import annot as command
from tests.helpers import validate


def check(*arguments):
    done = CliRunner().invoke(command, ["check", *map(str, arguments), "--json", "-"], standalone_mode=False)
    if done.exception:
        raise done.exception
    report = json.loads(done.stdout)
    validate(report, "findings")
    return done.return_value, report["findings"]

"""Printing figures beside their targets."""

printed = []  # each row's name, its figure, and whether higher or lower is better
skipped = []


def heading(title):
    print(f"\n{title}\n{'':44}{'measured':>9}{'target':>10}  for comparison", flush=True)


def row(name, value, at_least=None, at_most=None, beside="", digits=1, is_error=False):
    """Lower is better for a row that `is_error` or has a target `at_most`."""
    value = round(float(value), digits)
    target = f">= {at_least}" if at_least is not None else f"<= {at_most}" if at_most is not None else ""
    missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
    print(f"{name:44}{value:9.{digits}f}{target:>10}  {'MISSED  ' * missed}{beside}".rstrip(), flush=True)
    keep(name, value, digits, "lower" if is_error or at_most is not None else "higher")


def keep(name, value, digits=1, better="higher"):
    """For the guard. Gives the figure as it is printed."""
    printed.append((name, figure := f"{value:.{digits}f}", better))
    return figure


def skip(rows, reason):
    print(f"\n{rows}: skipped, as {reason}", flush=True)
    skipped.append(rows)

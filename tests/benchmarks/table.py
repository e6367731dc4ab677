"""Printing figures beside their targets."""


def heading(title):
    print(f"\n{title}\n{'':44}{'measured':>9}{'target':>10}  for comparison", flush=True)


def row(name, value, at_least=None, at_most=None, beside="", digits=1):
    value = round(float(value), digits)
    target = f">= {at_least}" if at_least is not None else f"<= {at_most}" if at_most is not None else ""
    missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
    print(f"{name:44}{value:9.{digits}f}{target:>10}  {'MISSED  ' * missed}{beside}".rstrip(), flush=True)

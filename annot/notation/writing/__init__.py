"""From a Score to each of its formats."""

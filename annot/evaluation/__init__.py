"""Pairing references with estimates, one module for each kind of metric, and the report."""

from annot.evaluation.annotators import agreement
from annot.evaluation.api import evaluate
from annot.evaluation.report import Report

__all__ = ["Report", "agreement", "evaluate"]

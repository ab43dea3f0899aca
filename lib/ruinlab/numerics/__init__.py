"""Solvers and estimators on plain functions and arrays. Private: they know no insurance."""

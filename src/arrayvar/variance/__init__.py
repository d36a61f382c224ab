"""Estimators of variance as a function across genes."""

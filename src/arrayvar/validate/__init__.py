"""Tests T1-T4 of each array's normalisation."""

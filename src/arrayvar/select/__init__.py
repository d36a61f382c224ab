"""Tests that select genes."""

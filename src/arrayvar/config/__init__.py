"""The configuration file: its schema, defaults and checks."""

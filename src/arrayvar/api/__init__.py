"""The Python interface. Its public names are those in `arrayvar.__all__`."""

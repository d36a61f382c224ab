"""What the rows are: identifiers, symbols, controls and places on the slide."""

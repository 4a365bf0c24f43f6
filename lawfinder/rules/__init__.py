"""The families of automata, the built-in rules and the `--rule` forms."""

"""The network file: YAML in, an immutable Network out, in which every value knows its line."""

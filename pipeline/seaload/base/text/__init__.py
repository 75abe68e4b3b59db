"""Reading text as people save it: encodings, numbers, tables and YAML."""

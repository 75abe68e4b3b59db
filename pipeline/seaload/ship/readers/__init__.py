"""One reader for each RAO format. `ship/read.py` lists them."""

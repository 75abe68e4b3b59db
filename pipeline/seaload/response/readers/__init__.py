"""One reader for each RAO format. `response/read.py` lists them."""

"""One module per experiment of the paper; bench/paper.py runs them."""
